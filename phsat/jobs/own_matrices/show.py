"""Drawing users' matrices."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from phsat.core.choices import optional_number
from phsat.core.errors import InputError
from phsat.core.wording import matrices
from phsat.draw.panels import Sheet, sheet
from phsat.draw.picture import save_picture
from phsat.draw.terminal import print_sheet
from phsat.formats.inputs import Place, placed_batches, unbatched
from phsat.jobs.arguments import explained
from phsat.jobs.own_matrices.verify import verify_matrix
from phsat.matrices.arrays import Entries, as_matrix
from phsat.streams.sink import FileName


def _sheets(given: Iterable[tuple[Place, Entries]], index: int | None) -> Iterator[Sheet]:
    """Yield a drawing of each matrix, or only of the one with the number `index`, counted from 1."""
    count = 0
    source = "the input"
    for place, matrix in given:
        count += 1
        source = place.file or source
        if index is None or count == index:
            yield sheet(matrix, str(place), verify_matrix(matrix))
        if count == index:
            return
    if index:
        raise InputError(f"{source} holds only {matrices(count)}.")


@explained(output="The file for the picture.", title="A heading for the picture.")
def draw_matrix(matrix: ArrayLike, output: FileName, *, title: str = "", force: bool = False) -> None:
    """Draw a matrix, with the Gram matrices of its rows and of its columns, to a .png or .svg file.

    This needs phsat's optional extra `plot` to be installed.
    """
    save_picture([sheet(as_matrix(matrix), title, verify_matrix(matrix))], output, force)


@explained(
    output="A .png or .svg file. With None they are drawn in the terminal.",
    index="Draw only the matrix with this number, counted from 1.",
)
def draw_matrices(
    matrices: Iterable[ArrayLike], output: FileName | None = None, *, index: int | None = None, force: bool = False
) -> None:
    """Draw matrices with their Gram matrices, to a .png or .svg file or else in the terminal."""

    index = optional_number(index, "index", 1)
    sheets = _sheets(unbatched(placed_batches(matrices, lone=True)), index)
    if output:
        save_picture(sheets, output, force)
    else:
        for each in sheets:
            print_sheet(each)
