"""What the arguments mean that several public functions share, so that each is explained once."""

import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

MEANINGS = {
    "size": "The number of rows: 4q - 2 in generation 1, and 4q - 1 in generation 0.",
    "up_to": (
        'Which matrices count as one: "none", "columns", "isomorphism" or "hadamard". The default is "columns", '
        'but "none" with a structure or clauses, and "isomorphism" with `automorphism_order` or from generation 2 on.'
    ),
    "generation": "1 for pseudo-Hadamard matrices, 0 for Hadamard matrices in 0/1, and from 2 on their descendants.",
    "backend": 'What searches: "sat", "cpsat", "backtrack", or another name from `list_backends`.',
    "method": '"cubes" splits the problem and uses its symmetry, "direct" is one search, and "auto" chooses.',
    "limit": "The most matrices to give or to count.",
    "timeout": "Seconds after which the job stops.",
    "jobs": "How many cores to use; by default all that the process may use.",
    "checkpoint": "A file in which the search is saved, and from which the same call goes on.",
    "scheduler": "The address of a Dask scheduler, or a `Client` or cluster that has one. Its workers do the search.",
    "proof": 'The NAME of two files, NAME.cnf and NAME.drat, that prove the list complete. For the method "direct".',
    "force": "Whether to replace files that exist.",
    "structure": 'Only matrices that are "symmetric", "skew" or "circulant". A list asks for several at once.',
    "automorphism": 'Only matrices that a permutation such as "(1 2 3)(4 5 6)" keeps, or each one in a list.',
    "automorphism_order": "Only classes with an automorphism of this prime order, or of each of several.",
    "clauses": "Only matrices that satisfy these: lists of literals, a PySAT formula, a DIMACS file, or several.",
    "classes": "Only matrices whose parent is equivalent to that of one of these: files, folders, or matrices.",
    "seed": "The seed of the random choices.",
    "matrix": "A square matrix, as an array or as nested lists.",
    "matrices": "Such as a list of arrays, an `Enumeration`, or what `read_matrices` gives.",
    "partial": 'A matrix whose open cells are None, "?", NaN or masked, or its file. It may lack its last rows.',
    "explain": "If there is no completion, this is called with a text that says so, and then with the reason.",
    "format": 'A format such as "text", "hex" or "npy". By default the suffix of the file picks it.',
    "symmetry": (
        'What the formula sorts: "none", "columns" or "both". By default the columns, unless constrained. '
        'With "designs" it chooses among the block designs instead, so that a solver can finish sizes up to 23.'
    ),
    "canonical": "Whether to give the canonical matrix of each class, with its names.",
    "constraints": 'Whose Gram matrix the formula requires: "rows", "columns" or "both".',
    "cardinality": (
        'How sums become clauses: "totalizer", "counter", or one of PySAT\'s ways. In a search, "native" leaves '
        "them to the solver, as is the default for one that can take them."
    ),
    "stats": "Whether the `Outcome` gets the engine's own figures.",
    "given": "A partial matrix or its file, whose cells are fixed. The size may then be None.",
    "progress": "Whether to show a progress bar, and notices.",
    "report": "A function that is called with the `Outcome` when the job ends, also if it stops early.",
}


def explained(**own: str) -> Callable[[Function], Function]:
    """Add a line for each argument to a function's docstring. `own` has the meanings that are not in the table."""

    def decorate(function: Function) -> Function:
        code = function.__code__
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        meanings = MEANINGS | own
        lines = "".join(f"\n    {name}: {meanings[name]}" for name in names)
        summary, _, rest = (function.__doc__ or "").partition("\n")
        function.__doc__ = f"{summary}\n{textwrap.dedent(rest)}".rstrip() + f"\n\nArgs:{lines}\n"
        return function

    return decorate
