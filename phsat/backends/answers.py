"""Parsing the output of solver programs.

This reads the SAT competition format, the result files of MiniSat and related solvers, and CP-SAT's response. Output
that is cut off or garbled raises an error, so that it is never taken for a complete answer.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.matrices.problem import IntArray
from phsat.streams.source import COLOUR

SATISFIABLE = {"s SATISFIABLE", "s OPTIMUM FOUND", "SAT", "status: OPTIMAL", "status: FEASIBLE"}
UNSATISFIABLE = {"s UNSATISFIABLE", "UNSAT", "status: INFEASIBLE"}
GAVE_UP = re.compile(r"[sc] UNKNOWN$|s INDETERMINATE|INDET|c INTERRUPTED|c TIME LIMIT|status: (UNKNOWN|MODEL)")
LITERALS = re.compile(r"(?:(?:[-+]?+x?+[1-9][0-9]{0,9}+|0)(?: |$))*+")
STATED_TOTAL = re.compile(r"(?:s SOLUTIONS|c Models :) ([0-9]{1,18})(\+?)$")
PYSAT_TOTAL = re.compile(r"c nof models: ([0-9]{1,18})$")
ECHOED_HEADER = re.compile(r"c .*p cnf ([0-9]{1,18}) [0-9]+'? header")
OPTIMISING = re.compile(r"o -?[0-9]|s OPTIMUM|c Optim(um|ization) :")  # Then only improving models are printed.
LONGEST_REMARK = 100  # Words. A line is split no further than a model or a remark needs.
CPSAT_VALUE = re.compile(r"(solution|values): [01]")
CPSAT_FIELD = re.compile(r"[a-z_]+(:| \{)|\}$")


class Answer:
    """The models in a solver's output, and what the solver says about them.

    `name` names the output in messages, and `variables` is the instance's number of variables. Iterate over `models()`
    to the end before reading `count`, `exhaustive` or the other attributes.
    """

    def __init__(self, lines: Iterable[str], name: str, variables: int, stop: Stop) -> None:
        self._lines = lines
        self._name = name
        self._variables = variables
        self._stop = stop
        self._number = 0
        self._literals: list[int] = []
        self._unterminated = False  # Models of OPB and CP-SAT end with no 0.
        self._claims = 0  # How often the solver said "satisfiable".
        self._bare = False  # After the line SAT, literals come with no v before them.
        self._is_cpsat = False
        self._is_first = True
        self.source = ""
        """The input that the solver says it read, if it does."""
        self.count = 0
        self._says_no_more = False
        self._doubted = False  # Set if "no more models" may not refer to the formula as given, as when optimising.

    @property
    def exhaustive(self) -> bool:
        """Whether the solver finally stated that the formula has no further model, and nothing casts doubt on that."""
        return self._says_no_more and not self._doubted

    def models(self) -> Iterator[IntArray]:
        """Yield the true variables of each model. An unsatisfiable formula yields nothing.

        Raises `InputError` as soon as the output proves unusable.
        """
        for raw in self._lines:
            self._stop.poll()
            self._number += 1
            if line := " ".join(COLOUR.sub("", raw).split(maxsplit=self._variables + LONGEST_REMARK)).rstrip():
                yield from self._read(line)
                self._is_first = False
        if self._literals and self._unterminated and len(self._literals) >= self._variables:
            yield self._close()
        if self._literals:
            raise self._error("the answer is cut off in the middle of a model.")
        if self._claims > self.count:
            raise self._error("the answer says 'satisfiable', but is cut off before the model or lacks it.")

    def require_status(self) -> None:
        """Raise `InputError` if the output has neither a model nor the statement that there is none."""
        if not (self.count or self._says_no_more):
            raise InputError(f"{self._name}: the answer has no status line; it is empty or cut off.")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self._number}: {cause}")

    def _read(self, line: str) -> Iterator[IntArray]:
        """Interpret one line that is not blank, and yield each model that it completes."""
        self._is_cpsat |= line.startswith("status: ")
        if line.startswith("v ") or line == "v":
            yield from self._values(line[2:])
        elif self._bare and not line[0].isalpha():
            yield from self._values(line)
        elif self._is_first and LITERALS.fullmatch(line):  # Glucose and bc_minisat_all write no line of status.
            self._remark("SAT")
            yield from self._values(line)
        elif self._is_cpsat and line == "additional_solutions {":
            if self._literals:
                yield self._close()
            self._claims = self.count + 1
        elif self._is_cpsat and CPSAT_VALUE.fullmatch(line):
            variable = len(self._literals) + 1
            yield from self._values(f"x{variable}" if line[-1] == "1" else f"-x{variable}")
        else:
            if self._literals and line.startswith(("c Answer", "s ", "SAT", "UNSAT")):
                if not self._unterminated:
                    raise self._error("the model before this line does not end in 0.")
                yield self._close()
            self._remark(line)

    def _values(self, text: str) -> Iterator[IntArray]:
        """Add the literals in `text` to the current model, and yield the model whenever a 0 ends it."""
        if len(self._literals) + text.count(" ") > self._variables:
            raise self._error(f"this model is longer than the {self._variables:,} variables of the instance allow.")
        if not LITERALS.fullmatch(text):
            raise self._error(f"{text[:40]!r} is not a list of literals.")
        self._unterminated |= "x" in text
        literals = list(map(int, text.replace("x", "").split()))
        while 0 in literals:
            end = literals.index(0)
            self._literals += literals[:end]
            literals = literals[end + 1 :]
            yield self._close()
        self._literals += literals

    def _close(self) -> IntArray:
        """End the current model, validate it, and return its true variables."""
        self._stop.poll()
        literals = np.array(self._literals, np.int64)
        self._literals = []
        top = np.abs(literals).max(initial=0)
        if top > self._variables:
            raise self._error(f"variable {top} is past the instance's {self._variables}: this answers another one.")
        true = literals[literals > 0]
        is_true = np.zeros(top + 1, bool)
        is_true[true] = True
        if is_true[-literals[literals < 0]].any():
            raise self._error("a variable is both true and false; the model is garbled, or cut off.")
        self.count += 1
        self._doubted |= self._says_no_more  # A model after "no more" means that the output answers several questions.
        return true

    def _check_total(self, stated: str, hint: str = "") -> None:
        if int(stated) != self.count:
            raise self._error(f"the solver reports {stated} models, but printed {self.count}.{hint}")

    def _remark(self, line: str) -> None:
        """Interpret a line without literals, such as a status, a count of models or a comment."""
        if GAVE_UP.match(line):
            raise self._error(f"the solver gave up without a full answer ({line[:40]}).")
        self._doubted |= bool(OPTIMISING.match(line))
        if line in SATISFIABLE:
            self._claims += 1
            self._bare = line == "SAT"
        elif line in UNSATISFIABLE:
            self._says_no_more = True
        elif total := STATED_TOTAL.match(line):
            is_clasp = line[0] == "c"
            hint = " clasp prints them all with --quiet=0." if is_clasp and self.count < 2 else ""
            self._check_total(total[1], hint)
            self._says_no_more = not total[2]
        elif total := PYSAT_TOTAL.match(line):
            self._check_total(total[1])
            self._says_no_more = not self.count  # PySAT writes the same line if it has stopped at a limit.
        elif (echo := ECHOED_HEADER.match(line)) and int(echo[1]) != self._variables:
            raise self._error(f"the solver read {echo[1]} variables, not {self._variables}: another instance.")
        elif line.startswith("c Reading from "):
            self.source = line
        elif line.startswith(("WARNING: for repeatability", "====")):
            raise self._error("this is MiniSat's log. It writes its answer to a second file: minisat IN OUT.")
        elif not (line.startswith(("c", "*", "o ", "Solved by ")) or (self._is_cpsat and CPSAT_FIELD.match(line))):
            raise self._error(f"{line[:40]!r} is not part of a solver's answer.")
