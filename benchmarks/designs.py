"""The direct method at sizes 18 and 22, in which an engine completes one block design of each isomorphism class."""

import json
import random
import shutil
import time

from benchmarks.checks import prints
from benchmarks.measure import PHSAT, Bench, Output
from phsat.backends.registry import find_backend
from phsat.core.stop import Stop
from phsat.designs.cubes import design_cubes
from phsat.search.sources.designs import models_of
from tests.oracles import COUNTS

SAMPLED_CUBES = 60
CLASP_LIMIT = 4 * 3600


def counts(bench: Bench) -> None:
    """Time the count at both sizes, and note how much of the processor time is spent inside the solver."""
    bench.measure(
        "count 18 --method direct", "phsat", (*PHSAT, "count", 18, "--method", "direct"), prints(COUNTS[18][2])
    )
    count = (*PHSAT, "count", 22, "--method", "direct")
    bench.measure(
        "count 22 --method direct", "phsat backtrack", (*count, "--backend", "backtrack"), prints(COUNTS[22][2])
    )
    reports = []

    def check(output: Output) -> None:
        reports.append(json.loads(output.out.read_text()))
        assert reports[-1]["count"] == str(COUNTS[22][2])

    result = bench.measure("count 22 --method direct", "phsat", (*count, "--stats", "--json"), check, repeats=1)
    share = reports[-1]["stats"]["solver_seconds"] / result.processor_seconds
    bench.note("count 22 --method direct, inside Minicard", f"{share:.0%} of the processor time")


def engines_on_a_sample(bench: Bench) -> None:
    """Give the same random cubes of size 22 to each engine, and check that all find the same models."""
    cubes = design_cubes(24, Stop()).cubes
    sample = random.Random(0).sample(cubes, SAMPLED_CUBES)
    expected = [models_of(cube, find_backend("backtrack"), None, Stop()) for cube in sample]
    bench.note("models in the sample", sum(map(len, expected)))
    for name in ("backtrack", "minicard", "cadical", "cpsat"):
        backend = find_backend(name)
        models_of(sample[0], backend, None, Stop())  # This imports the engine.
        started = time.process_time()
        found = [models_of(cube, backend, None, Stop()) for cube in sample]
        seconds = time.process_time() - started
        assert found == expected
        bench.note(f"{name}, {SAMPLED_CUBES} of {len(cubes)} cubes", f"{seconds:.2f} core-s")


def by_clasp(bench: Bench) -> None:
    """Export one DIMACS file, let clasp find all its models, and decode them into the count."""
    instance, answer = bench.folder / "designs.cnf", bench.folder / "designs.out"
    for size in (18, 22):
        job = f"export {size} --symmetry designs"
        export = (*PHSAT, "export", size, "--symmetry", "designs", "-o", instance, "--force")
        bench.measure(job, "phsat export", export, lambda _: None, repeats=1)
        bench.note(f"{job}, bytes", instance.stat().st_size)

        def keep(output: Output) -> None:
            shutil.copy(output.out, answer)

        if not bench.measure(job, "clasp", ("clasp", "-n0", "--parse-ext", instance), keep, CLASP_LIMIT, 1).timed_out:
            decode = (*PHSAT, "decode", instance, answer, "--count")
            bench.measure(job, "phsat decode", decode, prints(COUNTS[size][2]), repeats=1)
