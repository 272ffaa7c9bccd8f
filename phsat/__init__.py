"""Enumerate and count pseudo-Hadamard matrices with SAT and constraint solvers.

Start with `count_matrices`, `enumerate_matrices` and `sample_matrices`. For matrices of your own there are
`read_matrices`, `verify_matrix`, `classify_matrices` and `complete_matrix`. For a solver of your own there are
`encode_problem` and `export_instance`.

`__init__.pyi` lists the public names; every submodule is private. Each name is loaded on first use, so that importing
phsat and `phsat --help` are quick.

To read the source, follow `phsat enumerate 10 --method direct`, which is the pipeline in its plainest form:

1. `encoder.py` writes the paper's equation (2.3) as a formula.
2. `blocking_loop.py` lets a solver find a model, blocks that model, and solves again.
3. `decoder.py` turns the models into matrices.

`search/direct/entries.py` joins the three. On the way there, `cli/searches.py` parses the command and calls
`enumerate_matrices` in `jobs/enumerating.py`, and `planning/planner.py` chooses the search. Larger sizes run the same
loop on many small formulas. `core/` holds what every layer uses, and `checker.py` is a standalone script.
"""

import lazy_loader

from phsat.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
