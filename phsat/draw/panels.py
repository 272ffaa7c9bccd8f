"""The contents of a matrix's drawing, which are the same for a terminal and for a picture."""

from dataclasses import dataclass

import numpy as np

from phsat.core.choices import Kind
from phsat.core.errors import InputError
from phsat.matrices.arrays import Entries
from phsat.matrices.problem import BoolArray, IntArray
from phsat.matrices.verdict import Verdict, gram_errors, presented


@dataclass(frozen=True)
class Panel:
    """One square of numbers, and which of them are wrong."""

    title: str
    values: IntArray
    wrong: BoolArray


@dataclass(frozen=True)
class Sheet:
    """The drawing of one matrix. `block` is the number of rows and columns in the first block, if there are two."""

    caption: str
    block: int | None
    panels: tuple[Panel, ...]


def sheet(matrix: Entries, label: str, found: Verdict) -> Sheet:
    """Return the drawing of a matrix and its two Gram matrices, with wrong entries marked.

    The caption has `label`, and then says what kind of matrix this is or why it is invalid.
    """
    if matrix.max() > 1:
        raise InputError(found.reason)
    kind, values = presented(matrix) if (found.generation or 0) < 2 else (None, matrix)
    flipped = np.zeros(matrix.shape, bool)
    if found.flip:
        flipped[found.flip] = True
    panels = [Panel("matrix", values.astype(np.int64), flipped)]
    for name, side in (("rows", values), ("columns", values.T)):
        gram, errors = gram_errors(side, kind)
        panels.append(Panel(f"Gram matrix of the {name}", gram.astype(np.int64), errors != 0))
    label = "".join(character if character.isprintable() else "?" for character in label)
    caption = f"{label}: {found.reason}" if label else found.reason
    return Sheet(caption, len(matrix) // 2 if kind == Kind.PSEUDO else None, tuple(panels))
