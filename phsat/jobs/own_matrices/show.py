"""Drawing users' matrices."""

from collections.abc import Iterable, Iterator

from phsat.draw.panels import Sheet, sheet
from phsat.draw.picture import save_picture
from phsat.draw.terminal import print_sheet
from phsat.errors import InputError
from phsat.formats.inputs import Place
from phsat.matrices.arrays import Entries
from phsat.streams.sink import FileName
from phsat.wording import matrices


def _sheets(given: Iterable[tuple[Place, Entries]], index: int | None) -> Iterator[Sheet]:
    """Yield a drawing of each matrix, or only of the one with the number `index`, counted from 1."""
    count = 0
    source = "the input"
    for place, matrix in given:
        count += 1
        source = place.file or source
        if index is None or count == index:
            yield sheet(matrix, str(place))
        if count == index:
            return
    if index:
        raise InputError(f"{source} holds only {matrices(count)}.")


def show(given: Iterable[tuple[Place, Entries]], *, index: int | None, output: FileName | None, force: bool) -> None:
    """Draw all the matrices, or only number `index`: into the picture file `output`, or else in the terminal."""
    if output:
        save_picture(_sheets(given, index), output, force)
        return
    for each in _sheets(given, index):
        print_sheet(each)
