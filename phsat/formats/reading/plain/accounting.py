"""Making sure that no matrix is yielded while a skipped line beside it may be a part of it.

The readers of text report each matrix and each line that they leave out. A matrix is held back until the next one has
begun, or the text has ended. If a line that resembles a row turns up first, or a line cannot be read, that is an error
and the matrix is never yielded.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from phsat.formats.reading.entries import Damage, Notes, Parsed


@dataclass(frozen=True, slots=True)
class LeftOut:
    """The event that a line belongs to no matrix, with the evidence that it may have been meant as a row."""

    line: int
    fault: str = ""
    """What is wrong with it if it was meant as a row. Empty for a line that is nothing like one."""
    width: int = 0
    """How many cells it would have as a row."""
    has_entries: bool = False
    """Whether it holds a run of entries, which makes it part of a matrix whatever its width."""


class NextBegins:
    """The event that another matrix has begun in the same notation, which shows that the previous one is complete."""


Event = Parsed | LeftOut | NextBegins


def refusal(line: int, fault: str) -> Damage:
    """Return the error for a line that is not a row, but cannot be skipped either."""
    return Damage(line, f"{fault} If this line is not part of a matrix, put # before it.")


def _check_beside(left_out: LeftOut, found: Parsed) -> None:
    """Raise `Damage` if a skipped line is about as wide as the matrix beside it, and so may be one of its rows."""
    size = len(found.matrix)
    if abs(left_out.width - size) <= max(1, size // 4):
        raise refusal(left_out.line, left_out.fault)


def _report(left_out: LeftOut | None, notes: Notes) -> None:
    """Tell the user that a line which resembles a row was skipped. Do nothing for None."""
    if left_out:
        notes.assume("title", left_out.line, f"this line was skipped, although it looks like a row: {left_out.fault}")


def accounted_for(events: Iterable[Event], notes: Notes) -> Iterator[Parsed]:
    """Yield each matrix among the events as soon as it is certain, or raise `Damage` at a line that casts doubt."""
    held: Parsed | None = None
    suspect: LeftOut | None = None  # The latest skipped line that resembles a row, since the last matrix.
    after_suspect = False
    for event in events:
        if isinstance(event, LeftOut):
            if event.has_entries:
                raise refusal(event.line, event.fault)
            if event.fault:
                if suspect and after_suspect:  # Two such lines are a table of something else.
                    raise refusal(suspect.line, suspect.fault)
                if held:
                    _check_beside(event, held)
                _report(suspect, notes)
                suspect = event
            after_suspect = bool(event.fault)
            continue
        if suspect and isinstance(event, Parsed):
            _check_beside(suspect, event)
            _report(suspect, notes)
            suspect = None
        if held:
            yield held
        held = event if isinstance(event, Parsed) else None
    _report(suspect, notes)
    if held:
        yield held
