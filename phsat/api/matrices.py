"""Checking, converting and drawing users' matrices."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.watching import assume
from phsat.choices import Kind, choose, whole_number
from phsat.draw.panels import sheet
from phsat.errors import InputError
from phsat.formats.inputs import as_they_are_now, placed, placed_batches
from phsat.jobs.own_matrices.verify import Verdicts, verdicts
from phsat.matrices.arrays import as_matrix
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted, normal_form
from phsat.matrices.verdict import Verdict, standard_form, unless_exchanged, verdict
from phsat.streams.sink import FileName
from phsat.wording import option


@explained()
def verify_matrix(matrix: ArrayLike) -> Verdict:
    """Check whether a matrix is a Hadamard matrix, in +-1 or 0/1 form, or a pseudo-Hadamard matrix.

    The `Verdict` that is returned is true only if the matrix is valid. Its `reason` is a sentence that says what the
    matrix is, or what is wrong with it, such as which scalar product.

    >>> verify_matrix([[1, 1], [1, -1]]).reason
    'a Hadamard matrix of order 2, normalised.'
    """
    return verdict(as_matrix(matrix))


@explained()
def verify_matrices(matrices: Iterable[ArrayLike]) -> Iterator[Verdicts]:
    """Check many matrices as `verify_matrix` does, and return an iterator over the verdicts.

    Consecutive matrices with the same verdict may share one item. So each item has a `verdict`, the `count` of the
    matrices that it applies to, and the `place` of the first of them.

    >>> [(each.count, each.verdict.valid) for each in verify_matrices([[[1, 1], [1, 1]]])]
    [(1, False)]
    """
    return verdicts(placed_batches(as_they_are_now(matrices), lone=False))


@explained(
    to='The kind to convert to: "hadamard", "hadamard01" or "pseudo". With None the matrix keeps its kind.',
    normalise="Whether to negate rows and columns of a +-1 result so that its first row and column are all +1.",
)
def convert_matrix(matrix: ArrayLike, to: str | None = None, *, normalise: bool = False) -> IntArray:
    """Convert a matrix to another kind, by adding or deleting first rows and columns.

    The kinds are "hadamard", a +-1 matrix of order 4q; "hadamard01", a 0/1 matrix of size 4q - 1; and "pseudo", a
    pseudo-Hadamard matrix of size 4q - 2. It raises `InvalidMatrixError` if the given matrix is none of these.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    wanted = None if to is None else choose(Kind, to, "to")
    kind, standard = standard_form(unless_exchanged(as_matrix(matrix), assume))
    if normalise and (wanted or kind) != Kind.HADAMARD:
        raise InputError(f"only a ±1 matrix can be normalised. Use {option('to', 'hadamard')} for this one's parent.")
    result = converted(kind, standard, wanted or kind)
    return normal_form(result) if normalise else result


@explained(output="The file for the picture.", title="A heading for the picture.")
def draw_matrix(matrix: ArrayLike, output: FileName, *, title: str = "", force: bool = False) -> None:
    """Draw a matrix, with the Gram matrices of its rows and of its columns, to a .png or .svg file.

    This needs phsat's optional extra `plot` to be installed.
    """
    from phsat.draw.picture import save_picture

    save_picture([sheet(as_matrix(matrix), title)], output, force)


@explained(
    output="A .png or .svg file. With None they are drawn in the terminal.",
    index="Draw only the matrix with this number, counted from 1.",
)
def draw_matrices(
    matrices: Iterable[ArrayLike], output: FileName | None = None, *, index: int | None = None, force: bool = False
) -> None:
    """Draw matrices with their Gram matrices, to a .png or .svg file or else in the terminal."""
    from phsat.jobs.own_matrices.show import show  # It loads rich, which verify and convert do without.

    index = None if index is None else whole_number(index, "index", 1)
    show(placed(matrices, lone=True), index=index, output=output, force=force)
