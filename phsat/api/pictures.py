"""Drawing matrices with their Gram matrices."""

from collections.abc import Iterator
from itertools import islice

from numpy.typing import ArrayLike

from phsat.api.inputs import Note, placed
from phsat.draw.panels import Sheet, sheet
from phsat.draw.picture import save_picture
from phsat.draw.terminal import print_sheet
from phsat.errors import InputError
from phsat.matrices.arrays import as_matrix
from phsat.streams.sink import FileName
from phsat.wording import matrices


def draw_matrix(matrix: ArrayLike, output: FileName, *, title: str = "", force: bool = False) -> None:
    """Draw a matrix and its two Gram matrices to a .png or .svg file. Needs the extra `plot`."""
    save_picture([sheet(as_matrix(matrix), title)], output, force)


def show_file(file: str, index: int | None, output: str | None, force: bool, note: Note) -> None:
    def sheets() -> Iterator[Sheet]:
        number = 0
        for place, matrix in islice(placed([file], note), index):
            if index in (None, number := place.number):
                yield sheet(matrix, str(place))
        if index and number < index:
            raise InputError(f"{file} holds only {matrices(number)}.")

    if output:
        save_picture(sheets(), output, force)
    else:
        for each in sheets():
            print_sheet(each)
