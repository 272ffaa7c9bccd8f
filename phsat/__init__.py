"""Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers.

Start with `count_matrices`, `enumerate_matrices` and `sample_matrices`. For matrices of your own there are
`read_matrices`, `verify_matrix`, `classify_matrices` and `complete_matrix`. For a solver of your own there are
`encode_problem` and `export_instance`.

`__init__.pyi` lists the public names; every submodule is private. Each name is loaded on first use, so that importing
phsat and `phsat --help` are quick.

To read the source, follow `phsat count 14`. It starts in `cli/counts.py`, which calls `api/counting.py`. That gets a
plan from `planning/planner.py`, and `jobs/searching/count.py` runs the plan. The modules beside this file serve all
layers: read `context.py`, `stop.py` and `outcome.py` first. `checker.py` is a standalone script.
"""

import lazy_loader

from phsat.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
