"""What the readers of one file share: its notices, and the limit on input that holds no matrix."""

from collections.abc import Callable, Iterable, Iterator

from phsat.formats.reading.entries import Damage

Lines = Iterator[tuple[int, str]]

IDLE_LINES = 250_000
IDLE_CHARACTERS = 16_000_000


class Notes:
    """`place` names the file, or the part of it that is being read.

    With `partial`, a matrix may lack its last rows. `before` matrices came before the lines that are being read.
    """

    def __init__(self, place: str, notice: Callable[[str], None], partial: bool = False) -> None:
        self.place, self._notice, self.partial, self.before = place, notice, partial, 0
        self._said: set[str] = set()
        self._lines = self._characters = 0

    def where(self, line: int) -> str:
        return f"{self.place}, line {line}" if line else self.place

    def assume(self, kind: str, line: int, text: str) -> None:
        """Report the first assumption of each kind."""
        if kind not in self._said:
            self._said.add(kind)
            self._notice(f"{self.where(line)}: {text}")

    def progress(self, rows: bool = True) -> None:
        """A matrix has grown by a row; or, without `rows`, by some entries."""
        self._characters = 0
        self._lines *= not rows

    def spend(self, line: int, characters: int) -> None:
        self._characters += characters
        if self._lines > IDLE_LINES or self._characters > IDLE_CHARACTERS:
            limit = f"{IDLE_LINES:,} lines" if self._lines > IDLE_LINES else f"{IDLE_CHARACTERS:,} characters"
            raise Damage(line, f"the input has gone on for {limit} without a row of a matrix, which is the limit.")

    def limited(self, lines: Iterable[tuple[int, str]]) -> Lines:
        for number, line in lines:
            yield number, line
            self._lines += 1
            self.spend(number, len(line))
