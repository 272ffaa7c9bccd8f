"""From an exported instance and another solver's answer to checked matrices."""

import io
import re
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from phsat.encode.exchange.answers import Answer, answer_lines
from phsat.encode.exchange.cube_records import cube_record_length
from phsat.encode.exchange.encoding import Encoding, NoSolution
from phsat.encode.exchange.instances import Instance, record_length
from phsat.errors import InputError
from phsat.matrices.problem import IntArray
from phsat.streams.sink import FileName
from phsat.streams.source import decoded, open_source, source_name
from phsat.symmetry.classes.seen import Seen

HEADER_LENGTH = 1 << 16
SIZES = re.compile(
    r"^\s*(?:p\s+cnf|\*\s+#variable=)\s+([0-9]{1,10})\s+(?:#constraint=\s+)?([0-9]{1,12})\s", re.MULTILINE
)


def _header(file: IO[str]) -> str:
    """Read enough of an instance to cover its description, and its record of the user's clauses or of the cubes."""
    text = file.read(HEADER_LENGTH)
    return text + file.read(2 * record_length(text) + cube_record_length(text))


class Header(NamedTuple):
    """What the start of an instance says."""

    instance: Instance
    variables: int
    """The number of variables, including any that a user has added to the file and declared in its header."""
    constraints: int | None
    """How many clauses or constraints the file states, in a format that does."""
    has_cubes: bool


def read_instance(path: FileName) -> Header:
    """Read the description and the sizes at the start of an exported file. The formula itself is not read."""
    name = source_name(path)
    with open_source(path) as (head, stream):
        if head.startswith(b'{"format":"phsat-cubes"'):
            text = "format phsat-cube"
        elif b"format phsat-instance" in head:  # Also in a binary CP-SAT model.
            text = _header(io.TextIOWrapper(stream, "latin-1"))
        else:
            text = _header(decoded(head, stream, name))
    if "format phsat-cube" in text[:1000]:
        folder = Path(path).parent
        raise InputError(f"{name} is one part of exported cubes. Give decode their folder, {folder}, and no result.")
    instance, variables = Instance.parse(text, name)
    if sizes := SIZES.search(text):
        return Header(instance, max(variables, int(sizes[1])), int(sizes[2]), has_cubes=False)
    return Header(instance, variables, None, has_cubes="\np inccnf" in text)


class Decoding:
    """An iterable over the distinct matrices in a solver's answer, each checked against the instance.

    After the iteration, `answer.count` tells how many models the answer had.
    """

    def __init__(self, instance: FileName, result: FileName) -> None:
        if source_name(instance) == source_name(result):
            raise InputError(f"{source_name(result)} cannot be both the instance and the result.")
        self.header = read_instance(instance)
        self.instance = self.header.instance
        variables = self.header.variables
        self.result_name = source_name(result)
        self.answer = Answer(answer_lines(result, variables), self.result_name, variables)

    def __iter__(self) -> Generator[IntArray, None, None]:
        encoding = Encoding(self.instance)
        projection = self.instance.cells.max()
        with closing(Seen()) as seen:
            for true in self.answer.models():
                try:
                    matrix = encoding.decode(true[true <= projection].tolist())
                except NoSolution as failure:
                    raise InputError(
                        f"{self.result_name}: model {self.answer.count} is not a solution, since {failure.fault}. "
                        "It answers another instance, or is garbled."
                    ) from None
                if seen.add(np.packbits(matrix == 1).tobytes()):
                    yield matrix
