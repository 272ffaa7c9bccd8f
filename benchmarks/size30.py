"""The catalogue of size 30: listing it, classifying beside nauty, and what its fingerprints lose."""

import json
import os
import shutil
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np

import phsat
from benchmarks.checks import prints, says
from benchmarks.measure import PHSAT, Bench, Output, baseline
from phsat.core.stop import Stop
from phsat.core.system import available_cores
from phsat.formats.inputs import in_files
from phsat.formats.many import Many
from phsat.matrices.packed import hadamard_parents, pack, select
from phsat.symmetry.classes.numbering import UNKNOWN, Numbering
from phsat.symmetry.classes.register import KEY_WORDS, canonical_forms
from phsat.symmetry.classes.switching import neighbours, switches_of
from phsat.symmetry.groups.fingerprints import fingerprints
from tests.constructions import scrambled

LISTING = ("enumerate", 30, "--up-to", "hadamard", "--force", "-o")
PUBLISHED_CLASSES = 13_710_027
PUBLISHED_MASS = Fraction(264156210586399, 53329920)  # OEIS A048615 and A048616.
SIDES = "-f" + "a" * 64  # Rows are not columns. Traces, which is -t, cannot be told so.
INVARIANTS = ("-i6 -I1:1", "-i6 -I2:2", "-i6 -I1:2", "-i5 -I2:2", "-i5 -I3:3", "-i16 -I1:1", "-i16 -I2:2")
NAUTY_MODES = {"-t": "-t"} | {mode or "plain": f"{SIDES} {mode}" for mode in ("", "-S", *INVARIANTS)}
ONE_CORE = ("taskset", "-c", "0")
WALKERS = 200_000
STEPS = 12


def first_million(bench: Bench) -> None:
    path = bench.folder / "30.hex"
    for tool, program, count in [("phsat", PHSAT, 10**6), *((*each, 20_000) for each in baseline().items())]:
        check = says(f"{count:,} matrices", "classes", count)
        bench.measure(
            f"{count:,} classes of size 30", tool, (*program, *LISTING, path, "--limit", count), check, repeats=1
        )


def nearly_all(bench: Bench) -> None:
    """It takes up to an hour and a half, and 6 GB of disk."""
    count = 13_600_000
    command = (*PHSAT, *LISTING, bench.folder / "30.hex", "--limit", count)
    bench.measure("13,600,000 classes of size 30", "phsat", command, says(f"{count:,}", "classes", count), 7200, 1)


def order_3(bench: Bench) -> None:
    job = ("count", 30, "--up-to", "hadamard", "--automorphism-order", 3, "--backend", "backtrack", "--jobs", 1)
    for tool, program in {"phsat": PHSAT, **baseline()}.items():
        bench.measure("order 3 at size 30, on one core", tool, (*program, *job), prints(14824), repeats=1)


def _graph6(signs: np.ndarray) -> bytes:
    """McKay's graph of a Hadamard matrix: each row and its negative, then each column and its negative."""
    edges = np.block([[signs, -signs], [-signs, signs]]) > 0
    size = 2 * len(edges)
    adjacent = np.zeros((size, size), bool)
    adjacent[len(edges) :, : len(edges)] = edges.T
    bits = adjacent[np.tril_indices(size, -1)]
    sixes = np.pad(bits, (0, -len(bits) % 6)).reshape(-1, 6) @ (1 << np.arange(6)[::-1])
    return bytes([126, 63, 63 + size // 64, 63 + size % 64, *(sixes + 63).tolist()]) + b"\n"


def _distinct_lines(classes: int, matrices: int):
    def check(output: Output) -> dict[str, int]:
        assert len(set(output.out.read_bytes().splitlines())) == classes
        return {"matrices": matrices}

    return check


def _beside_nauty(bench: Bench, matrices: list[np.ndarray]) -> None:
    """Each mode is tried on a few, and the fastest on all. nauty is given its graphs, and finds no group's order."""
    path = bench.folder / "graphs.g6"
    labelling = (*ONE_CORE, shutil.which("nauty-labelg") or "labelg", "-q")
    path.write_bytes(b"".join(map(_graph6, matrices[:100])))
    seconds = {
        mode: bench.once((*labelling, *words.split(), path), _distinct_lines(100, 100), 3)[0]
        for mode, words in NAUTY_MODES.items()
    }
    bench.note("nauty's seconds for 100, at most 3", {mode: round(each, 2) for mode, each in seconds.items()})
    best = min(seconds, key=seconds.get)
    path.write_bytes(b"".join(map(_graph6, matrices)))
    check = _distinct_lines(2000, len(matrices))
    bench.measure(
        f"classify {len(matrices):,}", f"nauty {best}", (*labelling, *NAUTY_MODES[best].split(), path), check, repeats=1
    )


def classifying(bench: Bench) -> None:
    """Scrambled copies of 2,000 classes that were drawn uniformly, on one core. It needs PHSAT_REFERENCE_DATA."""
    typical = list(phsat.read_matrices(Path(os.environ["PHSAT_REFERENCE_DATA"], "catalogues", "order32-typical.hex")))
    rng = np.random.default_rng(0)
    matrices = [scrambled(matrix, rng).astype(np.int8) for _ in range(50) for matrix in typical]
    path = bench.folder / "typical.hex"
    printed = {}
    for tool, program, count in [
        ("phsat", PHSAT, 100_000),
        *((*each, 10_000) for each in ({"phsat": PHSAT} | baseline()).items()),
    ]:
        phsat.write_matrices(matrices[:count], path, force=True)
        command = (*ONE_CORE, *program, "classify", path)
        bench.measure(f"classify {count:,}", tool, command, says("in 2,000 classes", "matrices", count), repeats=1)
        printed[tool] = (bench.folder / "out").read_bytes()
    assert len(set(printed.values())) == 1
    _beside_nauty(bench, matrices[:4000])


def _parents_in(path: str):
    for _, found in in_files([path], print, lone=False):
        yield hadamard_parents(found.batch if isinstance(found, Many) else pack([found]))


def _degrees(batch: np.ndarray) -> np.ndarray:
    """How many neighbours each matrix has, with its transpose."""
    return 1 + np.bincount(switches_of(batch)[0], minlength=batch.shape[1])


def _step(batch: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random neighbour of each matrix."""
    count = batch.shape[1]
    switches = _degrees(batch) - 1
    choice = rng.integers(switches + 1)
    return select(neighbours(batch), np.where(choice, count + switches.cumsum() - choice, np.arange(count)))


def _walked(start: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Metropolis walks along switches, under which all classes are equally likely. Their ends, keys and groups.

    A class X has |Aut X| / |Aut Y| times as many switches to Y as Y has to X.
    """
    keys, groups = canonical_forms(start, available_cores(), Stop(), by_kernel=True)
    for _ in range(STEPS):
        other = _step(start, rng)
        other_keys, other_groups = canonical_forms(other, available_cores(), Stop(), by_kernel=True)
        moves = rng.random(len(groups)) < other_groups * _degrees(start) / (groups * _degrees(other))
        start[:, moves] = other[:, moves]
        keys[moves] = other_keys[moves]
        groups[moves] = other_groups[moves]
    return start, keys, groups


def losses(bench: Bench) -> None:
    """PHSAT_CATALOGUE names a listing of size 30 whose switching has run dry. Which classes does it lack?"""
    if "PHSAT_CATALOGUE" not in os.environ:
        bench.note("what fingerprints lose", "skipped, since PHSAT_CATALOGUE is not set")
        return
    rng = np.random.default_rng(0)
    by_key, by_fingerprint, groups, starts, unswitchable = Numbering(KEY_WORDS), Numbering(1), Counter(), [], 0
    for parents in _parents_in(os.environ["PHSAT_CATALOGUE"]):
        forms = canonical_forms(parents, available_cores(), Stop(), by_kernel=True)
        assert len(by_key.fresh(forms.keys)) == len(forms.keys)
        by_key.append(forms.keys)
        by_fingerprint.append(fingerprints(parents)[:, None])
        groups.update(forms.automorphisms.tolist())
        unswitchable += int((_degrees(parents) == 1).sum())
        starts.append(parents[:, rng.random(parents.shape[1]) < WALKERS / PUBLISHED_CLASSES])
    mass = sum(Fraction(count, order) for order, count in groups.items())
    bench.note("classes", f"{by_key.count:,}, of which {unswitchable:,} have no closed quadruple of rows")
    bench.note("groups", json.dumps(dict(groups.most_common(6))))
    bench.note("mass", f"{mass}, or {float(mass / PUBLISHED_MASS):.4%}; {PUBLISHED_MASS - mass} is missing")
    ends = Counter()
    every = np.concatenate(starts, axis=1)
    for first in range(0, every.shape[1], 4000):
        walked, keys, orders = _walked(select(every, slice(first, first + 4000)), rng)
        is_missing = by_key.find(keys) == UNKNOWN
        is_alike = by_fingerprint.find(fingerprints(walked)[:, None]) != UNKNOWN
        ends.update(all=len(keys), passed_over=(is_missing & is_alike).sum(), beyond=(is_missing & ~is_alike).sum())
        ends.update(f"missing, with a group of order {order}" for order in orders[is_missing].tolist())
    bench.note("where the walks ended", {name: int(count) for name, count in ends.most_common()})
