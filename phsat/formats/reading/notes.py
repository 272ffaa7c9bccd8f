"""What all readers of one file share: the assumptions reported so far, and a limit on input without matrices.

The limit ends the reading of a huge or endless input that holds no rows of a matrix.
"""

from collections.abc import Callable, Iterable, Iterator

from phsat.formats.reading.entries import Damage

Line = tuple[int, str]
"""The number of a line of text, and its text."""
Lines = Iterator[Line]

IDLE_LINES = 250_000
IDLE_CHARACTERS = 16_000_000


class Notes:
    """The state of one file's reading that does not depend on its format."""

    def __init__(self, place: str, notice: Callable[[str], None], partial: bool = False) -> None:
        self.place = place
        """The name of the file, or of the part of it that is being read."""
        self.partial = partial
        """Whether the file holds one matrix with open cells, which may lack its last rows."""
        self.matrices_before = 0
        """How many matrices were read in bulk before reading line by line took over."""
        self._notice = notice
        self._said: set[str] = set()
        self._idle_lines = 0
        self._idle_characters = 0

    def where(self, line: int) -> str:
        """Return the file and line as a message names them. Line 0 stands for a format that has no lines."""
        return f"{self.place}, line {line}" if line else self.place

    def assume(self, kind: str, line: int, text: str) -> None:
        """Report an assumption, unless one of the same `kind` has been reported for this file already."""
        if kind not in self._said:
            self._said.add(kind)
            self._notice(f"{self.where(line)}: {text}")

    def got_entries(self) -> None:
        """Record that some entries were found, which resets the count of characters towards the limit."""
        self._idle_characters = 0

    def got_row(self) -> None:
        """Record that a row was found, which resets the counts of both lines and characters towards the limit."""
        self._idle_characters = 0
        self._idle_lines = 0

    def spend(self, line: int, characters: int) -> None:
        """Count some characters towards the limit, and raise `Damage` if too much has been read since the last row."""
        self._idle_characters += characters
        if self._idle_lines > IDLE_LINES:
            limit = f"{IDLE_LINES:,} lines"
        elif self._idle_characters > IDLE_CHARACTERS:
            limit = f"{IDLE_CHARACTERS:,} characters"
        else:
            return
        raise Damage(line, f"the input has gone on for {limit} without a row of a matrix, which is the limit.")

    def limited(self, lines: Iterable[Line]) -> Lines:
        """Yield the lines unchanged, and count each towards the limit."""
        for number, line in lines:
            yield number, line
            self._idle_lines += 1
            self.spend(number, len(line))
