"""From an exported instance and another solver's answer to checked matrices."""

import io
import re
from collections.abc import Generator
from itertools import chain
from pathlib import Path

import numpy as np

from phsat.backends.answers import Answer
from phsat.core.context import Context
from phsat.core.errors import InputError
from phsat.core.stop import Stop, interruptible
from phsat.exchange.edits import SPARE_VARIABLES, Edits, Lines
from phsat.exchange.encoding import Encoding, NoSolution
from phsat.exchange.instances import Instance, records_length
from phsat.matrices.problem import IntArray
from phsat.streams.sink import FileName
from phsat.streams.source import decoded, numbered_lines, open_source, source_name, text_lines
from phsat.symmetry.classes.distinct import Seen

HEADER_LENGTH = 1 << 16
DECLARED_VARIABLES = re.compile(r"^\s*(?:p\s+cnf|\*\s+#variable=)\s+([0-9]{1,10})\s", re.MULTILINE)
IN_A_COMMENT = re.compile(r"^\s*[c*]\s+format phsat-instance ", re.MULTILINE)  # In a CP-SAT model it is the name.


class Decoding:
    """An exported instance together with a solver's answer to it.

    The instance is read at once. `matrices` reads the answer, after which `answer` tells what the solver claims.
    """

    def __init__(self, instance: FileName, result: FileName, stop: Stop) -> None:
        self.instance_name = source_name(instance)
        self.result_name = source_name(result)
        if self.instance_name == self.result_name:
            raise InputError(f"{self.result_name} cannot be both the instance and the result.")
        with open_source(instance) as (head, stream):
            is_marked = b"format phsat-" in head  # Also in a binary CP-SAT model.
            file = (
                io.TextIOWrapper(stream, "utf-8-sig", "replace")
                if is_marked
                else decoded(head, stream, self.instance_name)
            )
            header = file.read(HEADER_LENGTH)
            header += file.read(records_length(header)) + file.readline(HEADER_LENGTH)
            if "format phsat-cube" in header[:1000] or header.startswith('{"format":"phsat-cubes"'):
                raise InputError(
                    f"{self.instance_name} is one part of exported cubes. "
                    f"Give decode their folder, {Path(instance).parent}, and no result."
                )
            self.instance, variables = Instance.parse(header, self.instance_name)
            self.is_icnf = "\np inccnf" in header
            lines: Lines = ()
            if IN_A_COMMENT.search(header):
                rest = numbered_lines(file, self.instance_name, header.count("\n") + 1)
                lines = chain(enumerate(io.StringIO(header), 1), rest)
            own = self.instance.formula_as_written(self.is_icnf)
            self.edits = Edits(own, self.instance.cardinality, variables, lines, self.instance_name, stop)
        variables = self.edits.variables
        if declared := DECLARED_VARIABLES.search(header):
            variables = min(max(variables, int(declared[1])), variables + SPARE_VARIABLES)
        longest_model = (len(str(variables)) + 3) * variables + 100  # Characters.
        self.answer = Answer(text_lines(result, longest_model), self.result_name, variables, stop)
        self._encoding = Encoding(self.instance)
        self._seen = Seen()

    def matrices(self, context: Context) -> Generator[IntArray]:
        """Yield each distinct matrix of the answer. Raise `InputError` at a model that is no solution."""
        variables = np.arange(1, self.instance.cells.max() + 1)
        models = self.answer.models()
        while True:
            with interruptible():  # The answer may come through a pipe.
                true = next(models, None)
            if true is None:
                return self.answer.require_status()
            context.meter.report(models=self.answer.count)
            model = f"{self.result_name}: model {self.answer.count}"
            try:
                matrix = self._encoding.decode(true[true <= len(variables)].tolist())
            except NoSolution as failure:
                raise InputError(
                    f"{model} is not a solution, since {failure.fault}. It answers another instance, or is garbled."
                ) from None
            if not self._is_new(matrix):
                continue
            if self.edits:
                line = self.edits.broken_line(np.where(np.isin(variables, true), variables, -variables).tolist())
                if line:
                    raise InputError(f"{model} breaks the constraint on line {line} of {self.instance_name}.")
            yield matrix

    def _is_new(self, matrix: IntArray) -> bool:
        return self._seen.add(np.packbits(matrix == 1).tobytes())

    def lacks(self, model: list[int]) -> bool:
        """Whether a model, given by its true variables, is a solution not seen before. It then counts as seen."""
        try:
            return self._is_new(self._encoding.decode(model))
        except NoSolution:  # The user has removed some of phsat's constraints from the file.
            return False

    def close(self) -> None:
        self._seen.close()
