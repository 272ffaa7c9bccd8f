import re

import numpy as np
import pytest
from constructions import paley, pseudo
from oracles import as_set, brute_force, parse_text, valid

import phsat


def agreeing(partial):
    return [matrix for matrix in brute_force(6) if ((matrix == partial) | np.isnan(partial)).all()]


def write(path, partial):
    path.write_text("\n".join("".join("?" if np.isnan(x) else str(int(x)) for x in row) for row in partial))


@pytest.mark.parametrize("backend", ["sat", "cadical", "cpsat"])
def test_completions_agree_with_brute_force(backend):
    rng, impossible = np.random.default_rng(6), 0
    for _ in range(30):
        partial = np.where(rng.random((6, 6)) < rng.random(), np.nan, rng.choice(brute_force(6)))
        if rng.random() < 0.5:
            partial[tuple(rng.integers(6, size=2))] = rng.integers(2)
        assert as_set(phsat.complete_matrix(partial, backend=backend)) == as_set(agreeing(partial))
        cells = phsat.conflicting_cells(partial)
        assert bool(cells) == (not agreeing(partial))
        if cells:
            impossible += 1
            core = np.full((6, 6), np.nan)
            core[tuple(zip(*cells, strict=True))] = [partial[cell] for cell in cells]
            assert not agreeing(core) and len(cells) <= 6
    assert impossible


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
def test_size_22_with_two_fifths_erased(cli, here, backend):
    partial = pseudo(paley(24)).astype(float)
    partial.flat[np.random.default_rng(0).permutation(484)[:194]] = np.nan
    write(here / "p.txt", partial)
    result = cli("complete", "p.txt", "--backend", backend)
    matrices = parse_text(result.out)
    assert result.code == 0 and valid(matrices) and ((matrices == partial) | np.isnan(partial)).all()


def test_counting_and_limits(cli, here):
    write(here / "p.txt", np.full((6, 6), np.nan))
    assert cli("complete", "p.txt", "--count").out == "216\n"
    assert cli("complete", "p.txt", "--count", "--limit", 5).out == "at least 5\n"
    assert len(parse_text(cli("complete", "p.txt", "--limit", 5).out)) == 5


def test_a_conflict_is_named_and_the_output_is_left_alone(cli, here):
    partial = np.full((6, 6), np.nan)
    partial[0, :3] = partial[5, 5] = 0
    write(here / "p.txt", partial)
    (here / "out.txt").write_text("mine")
    result = cli("complete", "p.txt", "-o", "out.txt", "--force")
    named = re.findall(r"\((\d), (\d)\) = 0", result.err)
    assert result.code == 1 and len(named) == 3 and {row for row, _ in named} == {"1"}
    assert (here / "out.txt").read_text() == "mine"
