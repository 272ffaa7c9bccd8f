"""The descriptions of the arguments that several public functions share.

Each is written once, in `MEANINGS`. The decorator `explained` copies them into the docstrings that `help()` shows.
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

MEANINGS = {
    "size": "The number of rows: 4q - 2 in generation 1, and 4q - 1 in generation 0.",
    "up_to": (
        'Which matrices count as the same. With "none", only equal ones; with "columns", those that differ in the '
        'order of their columns; with "isomorphism", in the order of their rows and columns; and with "hadamard", '
        'those that come from equivalent Hadamard matrices. The default is "columns", but it is "none" with a '
        'structure or clauses, and "isomorphism" with `automorphism_order` or from generation 2 on.'
    ),
    "generation": (
        "0 for Hadamard matrices that are written in 0 and 1 without their first row and column, and 1 for "
        "pseudo-Hadamard matrices. Each later generation loses one more row and column."
    ),
    "backend": 'The engine that searches: "sat", "cpsat", "backtrack", or another name from `list_backends`.',
    "method": (
        'How to search. "cubes" uses symmetry to split the problem into small subproblems, called cubes. "direct" '
        "solves for the entries of the matrix, and at sizes 18 to 22 starts from block designs. "
        '"auto" lets phsat choose.'
    ),
    "limit": "The largest number of matrices to return or to count.",
    "timeout": "The number of seconds after which the job stops.",
    "jobs": "How many cores to use; by default all that the process may use.",
    "checkpoint": "A file in which the search saves its progress. Repeat the same call to resume from it.",
    "scheduler": "The address of a Dask scheduler, or a `Client` or cluster that has one. Its workers do the search.",
    "proof": (
        "Given a NAME, write the formula NAME.cnf and the DRAT proof NAME.drat, which show that no matrix was missed. "
        'This needs the method "direct".'
    ),
    "force": "Whether to replace files that exist.",
    "structure": 'Only matrices that are "symmetric", "skew" or "circulant". A list asks for several at once.',
    "automorphism": (
        'Only matrices that stay the same when a permutation such as "(1 2 3)(4 5 6)" is applied to their rows and '
        "columns. With a list of permutations, each of them must be an automorphism."
    ),
    "automorphism_order": "Only classes with an automorphism of this prime order. A list asks for each of its orders.",
    "clauses": (
        "Only matrices that satisfy these clauses. Give lists of literals, a PySAT formula, a DIMACS file, or several "
        "of these. The variable (i - 1) * size + j stands for the entry in row i and column j, counted from 1."
    ),
    "classes": (
        "Search only within the Hadamard classes of these matrices, which may be given as files, folders or arrays. "
        "Two matrices are in one Hadamard class if they come from equivalent Hadamard matrices."
    ),
    "seed": "The seed of the random choices.",
    "matrix": "A square matrix, as an array or as nested lists.",
    "matrices": "Any iterable of matrices, such as a list of arrays, an `Enumeration` or `read_matrices(path)`.",
    "partial": (
        'A partial matrix, or the name of a file that holds one. Its open cells are None, "?", NaN or masked. Rows '
        "that are missing at the end are open too."
    ),
    "explain": (
        "A function such as `print`. If there is no completion, it is called twice: at once with a text that says so, "
        "and then with the reason."
    ),
    "format": 'A format such as "text", "hex" or "npy". By default the suffix of the file picks it.',
    "symmetry": (
        'How the formula breaks symmetry. "columns" requires sorted columns, "both" sorted rows and columns, and '
        '"none" neither. The default is "columns", or "none" if you add constraints. With "designs" the formula '
        "chooses among the block designs instead, so that a solver can finish sizes up to 22."
    ),
    "canonical": "Whether to represent each class by its canonical matrix, and to give the names of the class.",
    "constraints": (
        'Whether the "rows", the "columns" or "both" must have the Gram matrix. A listing takes "both" or "rows". With '
        '"rows" it gives the matrices as the paper does, with all their columns sorted together.'
    ),
    "cardinality": (
        'How cardinality constraints are encoded as clauses: "totalizer", "counter", "pysat-seqcounter", '
        '"pysat-cardnetwrk" or "pysat-kmtotalizer". "native" leaves them as they are, which is the default in a '
        "search by a solver that supports them."
    ),
    "stats": "Whether to collect the engine's statistics, such as conflicts and decisions, in `Outcome.stats`.",
    "given": "A partial matrix, or its file. The formula fixes the entries that it gives, and `size` may be None.",
    "progress": "Whether to show a progress bar and print notices about the job.",
    "report": "A function that is called with the `Outcome` when the job ends, also if it stops early.",
}


_WRAPPER = textwrap.TextWrapper(116, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)


def explained(**own: str) -> Callable[[Function], Function]:
    """Return a decorator that appends an "Args:" section to a function's docstring, with an entry for each argument.

    The descriptions come from `MEANINGS`. The keywords in `own` add descriptions for this function, or override them.
    """

    def decorate(function: Function) -> Function:
        names = inspect.signature(function).parameters
        meanings = MEANINGS | own
        lines = "".join(f"\n{_WRAPPER.fill(f'{name}: {meanings[name]}')}" for name in names)
        function.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:{lines}\n"
        return function

    return decorate
