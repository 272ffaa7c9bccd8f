"""Canonical matrices and names. The catalogues of orders 28 and 32 need PHSAT_REFERENCE_DATA."""

import os
import time
from pathlib import Path

import numpy as np

import phsat
from benchmarks.checks import prints, says
from benchmarks.measure import PHSAT, Bench, baseline
from phsat.compiled.kernels import without_twins
from phsat.core.stop import Stop
from phsat.matrices.packed import pack
from phsat.symmetry.classes.distinct import isomorphism_forms
from phsat.symmetry.groups.graphs import incidence_graph
from tests.constructions import goethals_seidel, paley, paley_two, scrambled, sylvester


def _name(bench: Bench, job: str, files: list[Path], classes: int, *options: object) -> None:
    check = says(f"in {classes:,} class", "matrices", classes)
    bench.measure(job, "phsat", (*PHSAT, "classify", *files, "--canonical", *options), check)


def naming(bench: Bench) -> None:
    path = bench.folder / "classes.hex"
    listing = ("enumerate", 22, "--up-to", "isomorphism", "--backend", "backtrack", "-o", path, "--force")
    bench.once((*PHSAT, *listing), prints(""))
    _name(bench, "name the classes of size 22", [path], 274_222, "--json")
    _name(bench, "name and write the classes of size 22", [path], 274_222, "--force", "-o", bench.folder / "all.hex")
    for tool, program in {"phsat": PHSAT, **baseline()}.items():
        check = says("in 274,222 classes", "matrices", 274_222)
        bench.measure("classify the classes of size 22", tool, (*program, "classify", path), check, repeats=1)

    if folder := os.environ.get("PHSAT_REFERENCE_DATA"):
        _name(bench, "name Sloane's matrices of order 28", sorted(Path(folder).glob("sloane/order28/*")), 487)
        _name(bench, "name typical matrices of order 32", [Path(folder, "catalogues/order32-typical.hex")], 2000)

    large_groups = {f"Sylvester's of order {order}": sylvester(order) for order in (32, 64)}
    large_groups |= {f"Paley's of order {order}": paley(order) for order in (32, 44, 48, 60)}
    large_groups |= {f"Paley's second of order {order}": paley_two(order) for order in (36, 60)}
    rng = np.random.default_rng(0)
    for label, matrix in large_groups.items():
        phsat.write_matrices([scrambled(matrix, rng)], path, force=True)
        _name(bench, f"name {label}", [path], 1)


@without_twins()
def beside_igraph(bench: Bench) -> None:
    """The processor time for the key and the group order of one isomorphism class, by each of the two methods."""
    rng = np.random.default_rng(0)
    samples = {size: list(phsat.sample_matrices(size, 500, up_to="isomorphism", seed=0)) for size in (14, 18, 22)}
    for parent in (goethals_seidel(28, 1), goethals_seidel(52, 0), paley(60)):
        for kind in ("pseudo", "hadamard01"):
            matrices = [phsat.convert_matrix(scrambled(parent, rng), kind) for _ in range(100)]
            samples[len(matrices[0])] = matrices
    for size, matrices in samples.items():
        methods = {
            "search": lambda some: isomorphism_forms(pack(some), 1, Stop()),
            "igraph": lambda some: map(incidence_graph, some),
        }
        times = []
        results = []
        for label, forms in methods.items():
            list(forms(matrices[:1]))  # This loads the kernels.
            started = time.process_time()
            found = [(form.canonical_key(), form.group_order()) for form in forms(matrices)]
            times.append(f"{(time.process_time() - started) / len(matrices) * 1e6:,.0f} µs by {label}")
            results.append((len({key for key, _ in found}), [order for _, order in found]))
        if results[0] != results[1]:
            raise RuntimeError(f"the two methods disagree at size {size}.")
        bench.note(f"one isomorphism class of size {size}", ", ".join(times))
