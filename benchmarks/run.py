"""`make bench`: runs the named parts, or all, and writes results.json and results.png to benchmarks/out."""

import argparse
import json
import platform
import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    choosing,
    cold_start,
    constraints,
    designs,
    engines,
    given_classes,
    manual,
    names,
    own_matrices,
    races,
    ratios,
    size26,
    size30,
    targets,
)
from benchmarks.checks import says
from benchmarks.measure import PHSAT, Bench
from benchmarks.plot import plot
from benchmarks.tuning import tuning
from phsat.core.system import available_cores

PARTS = {
    "manual": manual.jobs,
    "first": races.first_matrices,
    "first-direct": races.first_by_the_direct_method,
    "formats": ratios.formats,
    "commands": ratios.commands,
    "functions": ratios.functions,
    "whole": races.whole_listing,
    "classes": races.classification,
    "22": targets.size_22,
    "designs": designs.counts,
    "designs-engines": designs.engines_on_a_sample,
    "designs-clasp": designs.by_clasp,
    "scaling": targets.scaling,
    "checkpoints": targets.checkpoints,
    "compiling": cold_start.first_runs,
    "stopping": targets.stopping,
    "export": targets.exporting,
    "starting": targets.starting,
    "samples": choosing.samples,
    "large": choosing.large_sizes,
    "circulants": choosing.circulants,
    "clauses": constraints.own_clauses,
    "clauses-counts": constraints.counts,
    "clauses-race": constraints.race,
    "file-26": given_classes.size_26,
    "file-32": given_classes.catalogue,
    "certificates": choosing.certificates,
    "complete": own_matrices.completing,
    "classify": own_matrices.classifying,
    "names": names.naming,
    "names-igraph": names.beside_igraph,
    "verify": own_matrices.verifying,
    "verify-signs": own_matrices.verifying_signs,
    "structures": choosing.structures,
    "estimates": targets.estimates,
    "26": size26.backtracking,
    "26-sat": size26.solving,
    "dask": size26.on_dask,
    "26-certificate": size26.certificate,
    "30": size30.first_million,
    "30-all": size30.nearly_all,
    "30-order-3": size30.order_3,
    "30-classify": size30.classifying,
    "30-losses": size30.losses,
    "plans": size26.estimates,
    "solvers": engines.solvers,
    "fairness": engines.fairness,
    "tuning": tuning,
}
OUT = Path(__file__).parent / "out"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    OUT.mkdir(exist_ok=True)
    setting = {"system": platform.platform(), "cores": available_cores(), "python": platform.python_version()}
    setting |= {name: version(name) for name in ("phsat", "numpy", "numba", "python-sat", "ortools", "igraph")}
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        bench.once((*PHSAT, "warm-up"), says("ready in the cache"))
        for part in chosen:
            PARTS[part](bench)
            report = {"setting": setting, "results": list(map(asdict, bench.results)), "findings": bench.findings}
            (OUT / "results.json").write_text(json.dumps(report, indent=1))
            plot(bench.results, OUT / "results.png")


if __name__ == "__main__":
    main()
