"""Text files: each line goes to the bracket parser or to the plain rows."""

import re
from collections.abc import Iterable, Iterator

from phsat.formats.reading.brackets import START, Brackets
from phsat.formats.reading.entries import Damage, Found
from phsat.formats.reading.lines import LOOSE_ROWS, Prose, Row, interpret
from phsat.formats.reading.rows import Rows
from phsat.formats.reading.tidy import undecorated, unwrapped

_LIST = r"[\[({]([^\[\](){};\"']*+)[\])}]"
BRACKETED_ROWS = re.compile(rf"\s*(?:[\w\s]++:?=)?(?:\s*+{_LIST}[,;]?)++\s*")


def _plain_parts(line: str) -> list[str]:
    """Sage, Magma, PARI and Maxima print each row in brackets of its own, with none around them all."""
    if not BRACKETED_ROWS.fullmatch(line):
        return [line]
    return [re.sub(r"(?<!\S)- (?=1)", "-", row) + "\n" for row in re.findall(_LIST, line)]


def matrices_in_text(lines: Iterable[tuple[int, str]]) -> Iterator[Found]:
    brackets, rows = Brackets(), Rows()
    after_hex = False
    for number, line in unwrapped(undecorated(lines)):
        parts = [line]
        if brackets.active or "[" in line or "(" in line or "{" in line:
            position = 0
            while brackets.active or (start := START.search(line)):
                if not brackets.active:
                    yield from rows.boundary()
                    assert start
                    position = start.start()
                yield from brackets.feed(number, line[position:])
                line, position, parts = brackets.rest, 0, []
                if brackets.active:
                    break
            if not parts and LOOSE_ROWS.search(line):
                raise Damage(number, "rows follow the bracket that closes their list.")
            parts = parts and _plain_parts(line)
        for part in parts:
            item = interpret(number, part, rows.inside, after_hex)
            if isinstance(item, Row):
                yield from rows.row(item)
            elif isinstance(item, Prose):
                yield from rows.prose(item)
            elif item is None:
                yield from rows.blank()
                continue
            else:
                yield from rows.boundary()
                yield item
            after_hex = isinstance(item, Found)
    brackets.finish()
    yield from rows.boundary()
