"""What solver programs print: competition format, MiniSat's result file, and CP-SAT's response."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from phsat.errors import InputError
from phsat.matrices.problem import IntArray
from phsat.streams.source import COLOUR

SATISFIABLE = {"s SATISFIABLE", "s OPTIMUM FOUND", "SAT", "status: OPTIMAL", "status: FEASIBLE"}
UNSATISFIABLE = {"s UNSATISFIABLE", "UNSAT", "status: INFEASIBLE"}
GAVE_UP = re.compile(r"[sc] UNKNOWN$|s INDETERMINATE|INDET|c INTERRUPTED|c TIME LIMIT|status: (UNKNOWN|MODEL)")
LITERALS = re.compile(r"(?:(?:-?x?[1-9][0-9]{0,9}|0)(?: |$))*+")
STATED_TOTAL = re.compile(r"(?:s SOLUTIONS|c Models :) ([0-9]{1,18})(\+?)$")
ECHOED_HEADER = re.compile(r"c .*p cnf ([0-9]{1,18}) [0-9]+'? header")
CPSAT_FIELD = re.compile(r"[a-z_]+(:| \{)|\}$")


class Answer:
    """The models in a solver's output. Having none means that the solver said "unsatisfiable"."""

    def __init__(self, lines: Iterable[str], name: str, variables: int) -> None:
        self._lines, self._name, self._variables = lines, name, variables
        self._number = 0
        self._literals: list[int] = []
        self._unterminated = False  # Models of OPB and CP-SAT end with no 0.
        self._claims = 0
        self._refuted = False
        self._bare = False
        self._response = False
        self.source = ""
        """The input that the solver says it read, if it does."""
        self.count = 0
        self.exhaustive = False
        """Whether the solver said that there is no further model."""

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self._number}: {cause}")

    def _close(self) -> IntArray:
        literals, self._literals = np.array(self._literals, np.int64), []
        if len(literals) and (top := np.abs(literals).max()) > self._variables:
            raise self._error(f"variable {top} is past the instance's {self._variables}: this answers another one.")
        if np.isin(-literals[literals < 0], literals).any():
            raise self._error("a variable is both true and false; the model is garbled, or cut off.")
        self.count += 1
        return literals[literals > 0]

    def _values(self, text: str) -> Iterator[IntArray]:
        if not LITERALS.fullmatch(text):
            raise self._error(f"{text[:40]!r} is not a list of literals.")
        self._unterminated |= "x" in text
        for literal in map(int, text.replace("x", "").split()):
            if literal:
                self._literals.append(literal)
            else:
                yield self._close()

    def _remark(self, line: str) -> None:
        if GAVE_UP.match(line):
            raise self._error(f"the solver gave up without a full answer ({line[:40]}).")
        if line in SATISFIABLE:
            self._claims += 1
            self._bare = line == "SAT"
        elif line in UNSATISFIABLE:
            self._refuted = self.exhaustive = True
        elif total := STATED_TOTAL.match(line):
            if int(total[1]) != self.count:
                hint = " clasp prints them all with --quiet=0." * (line[0] == "c" and self.count < 2)
                raise self._error(f"the solver reports {total[1]} models, but printed {self.count}.{hint}")
            self.exhaustive = not total[2]
            self._refuted |= self.exhaustive and not self.count
        elif (echo := ECHOED_HEADER.match(line)) and int(echo[1]) != self._variables:
            raise self._error(f"the solver read {echo[1]} variables, not {self._variables}: another instance.")
        elif line.startswith("c Reading from "):
            self.source = line
        elif line.startswith(("WARNING: for repeatability", "====")):
            raise self._error("this is MiniSat's log. It writes its answer to a second file: minisat IN OUT.")
        elif not (line.startswith(("c", "*", "o ")) or (self._response and CPSAT_FIELD.match(line))):
            raise self._error(f"{line[:40]!r} is not part of a solver's answer.")

    def models(self) -> Iterator[IntArray]:
        """The true variables of each model. Raises `InputError` as soon as the output proves unusable."""
        for raw in self._lines:
            self._number += 1
            if not (line := " ".join(COLOUR.sub("", raw).split())):
                continue
            self._response |= line.startswith("status: ")
            if line.startswith("v ") or line == "v":
                yield from self._values(line[2:])
            elif self._bare:
                yield from self._values(line)
            elif self._response and line in ("solution: 0", "solution: 1"):
                self._unterminated = True
                self._literals.append((len(self._literals) + 1) * (1 if line[-1] == "1" else -1))
            else:
                if self._literals and line.startswith(("c Answer", "s ")):
                    if not self._unterminated:
                        raise self._error("the model before this line does not end in 0.")
                    yield self._close()
                self._remark(line)
        if self._literals and self._unterminated and len(self._literals) >= self._variables:
            yield self._close()
        if self._literals:
            raise self._error("the answer is cut off in the middle of a model.")
        if self._claims > self.count:
            raise self._error("the answer says 'satisfiable', but is cut off before the model or lacks it.")
        if not self._claims and (self.count or not self._refuted):
            raise InputError(f"{self._name}: the answer has no status line; it is empty or cut off.")
