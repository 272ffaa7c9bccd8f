"""Reading a user's clauses from a DIMACS file."""

import re

from phsat.constraints.clauses import LARGEST_VARIABLE, Draft
from phsat.core.errors import InputError
from phsat.core.wording import Notice, amount
from phsat.streams.sink import FileName, suffix_of
from phsat.streams.source import text_lines

LITERAL = re.compile(r"[-+]?[0-9]{1,10}")
LITERALS = re.compile(rf"(?:{LITERAL.pattern}(?:\s++|$))++")
HEADER = re.compile(r"p\s+cnf\+?\s+([0-9]{1,10})\s+([0-9]{1,10})")
COMMENT = re.compile(r"\s(?:c\s|c$|#)")
ANSWER = re.compile(r"v\s|s\s+(UN)?SAT|(UN)?SAT(ISFIABLE)?$")
INVISIBLE = str.maketrans("", "", "\x1a\ufeff\u200b")

WEIGHTED = "weighted CNF (WCNF)"
# The dialects that phsat refuses, each with a pattern for the start of a line that gives it away.
DIALECTS = {
    WEIGHTED: re.compile(r"p\s+wcnf|h\s"),
    "KNF, whose lines `k` are bounds; write one as `1 2 3 >= 2`": re.compile(r"p\s+knf|k\s"),
    "a weighted bound, which must be encoded as clauses first, for instance by pysat.pb": re.compile(r"w\s.*[<>]="),
    "CNF with XOR clauses": re.compile(r"p\s+xnf|x\s*-?[0-9]+\s+-?[0-9]"),
    "quantified CNF (QDIMACS) or iCNF": re.compile(r"p\s+inccnf|[ae]\s+-?[0-9]"),
    "OPB": re.compile(r"\*|[-+]?[0-9]+\s+~?x[0-9]"),
}


def _other_dialect(dialect: str) -> str:
    return f"this is {dialect}. phsat reads plain DIMACS CNF, and the unweighted bounds of PySAT's cnf+."


class DimacsReader:
    """Reads a file line by line. A line of PySAT's `cnf+`, such as `1 2 3 <= 2`, is a bound."""

    def __init__(self, draft: Draft) -> None:
        self.first_empty_clause = 0
        """The line number of the first empty clause, or 0 if there is none."""
        self.header_line = 0
        """The line number of the header, or 0 if there is none."""
        self._draft = draft
        self._number = 0
        self._open: list[int] = []  # The literals of a clause that has not ended yet.
        self._variables = LARGEST_VARIABLE  # The header replaces this and the number of clauses.
        self._clauses = 0
        self._closed = False

    def _error(self, cause: str, line: int = 0) -> InputError:
        return InputError(f"{self._draft.name}, line {line or self._number}: {cause}")

    def read(self, number: int, raw: str) -> None:
        """Read the line of the file that has this number. A line of nothing but literals takes a fast path."""
        self._number = number
        self._draft.check(more=len(self._open))
        line = raw.strip()
        if not self._closed and LITERALS.fullmatch(line):
            self._take_literals(line.split())
            return
        line = line.translate(INVISIBLE).strip()
        if line and not line.startswith(("c", "#")):
            self._take(COMMENT.split(line, maxsplit=1)[0].strip())

    def finish(self) -> None:
        """Check, at the end of the file, that the last clause is complete and that the header's count is right."""
        if self._open:
            raise self._error("the last clause does not end in 0: the file is cut short. If it is complete, add the 0.")
        if self.header_line and self._clauses != self._draft.count:
            cause = f"the header says {amount(self._clauses, 'clause')}, but the file has {self._draft.count:,}."
            raise self._error(cause, self.header_line)

    def _take(self, line: str) -> None:
        """Interpret a line from which comments have been removed."""
        if self._closed:
            if line != "0":  # SATLIB's files end with a line % and then a line 0.
                raise self._error("there is more after the % that ends the clauses.")
        elif line == "%":
            self._closed = True
        elif ANSWER.match(line):
            raise self._error("this is a solver's answer, not a formula. phsat decode reads answers.")
        elif dialect := next((name for name, start in DIALECTS.items() if start.match(line)), None):
            raise self._error(_other_dialect(dialect))
        elif line.startswith("p"):
            self._take_header(line)
        elif "=" in line:
            self._take_bound(line.split())
        else:
            self._take_literals(self._checked(line.split()))

    def _take_literals(self, words: list[str]) -> None:
        """Add literals to the current clause. Each 0 ends a clause, which may have begun on an earlier line."""
        for literal in self._integers(words):
            if literal:
                self._open.append(literal)
                continue
            if not self._open and not self.header_line:
                raise self._error("this 0 ends an empty clause. Delete it or, if it is meant, count it in a header.")
            if not self._open:
                self.first_empty_clause = self.first_empty_clause or self._number
            self._draft.add(self._open)
            self._open = []

    def _take_header(self, line: str) -> None:
        header = HEADER.fullmatch(line)
        if not header:
            raise self._error(f"{line[:40]!r} is not a header 'p cnf VARIABLES CLAUSES'.")
        if self.header_line or self._draft.count or self._open:
            raise self._error("a header comes once, before the clauses.")
        self._variables, self._clauses = map(int, header.groups())
        self.header_line = self._number

    def _take_bound(self, words: list[str]) -> None:
        """Add a bound such as `1 2 3 <= 2`. A lower bound is stored as an upper bound on the negated literals."""
        if self._open or len(words) < 3 or words[-2] not in ("<=", ">=") or not LITERAL.fullmatch(words[-1]):
            raise self._error("a bound is a line of literals, then <= or >=, and then a number.")
        literals = self._integers(self._checked(words[:-2]))
        if 0 in literals:
            raise self._error("0 is not a literal.")
        bound = int(words[-1])
        if words[-2] == "<=":
            self._draft.add_bound(literals, bound)
        else:
            self._draft.add_bound([-literal for literal in literals], len(literals) - bound)

    def _checked(self, words: list[str]) -> list[str]:
        if odd := next((word for word in words if not LITERAL.fullmatch(word)), None):
            raise self._error(f"{odd[:20]!r} is not a literal. A clause is a list of integers that ends in 0.")
        return words

    def _integers(self, words: list[str]) -> list[int]:
        """Convert words to literals, and refuse a variable above the limit or above the header's count."""
        literals = list(map(int, words))
        largest = max(map(abs, literals))
        if largest > LARGEST_VARIABLE:
            raise self._error(f"variable {largest} is past the limit of {LARGEST_VARIABLE}.")
        if largest > self._variables:
            raise self._error(f"variable {largest} is past the {self._variables} that the header declares.")
        return literals


def read_dimacs(path: FileName, draft: Draft, assume: Notice) -> None:
    """Add the clauses and bounds of a file to a draft."""
    reader = DimacsReader(draft)
    for number, line in enumerate(text_lines(path), 1):
        reader.read(number, line)
    reader.finish()
    # A weighted file needs no header, and its weights would pass for literals.
    if suffix_of(path) == ".wcnf" and not reader.header_line:
        raise InputError(f"{draft.name}: by its suffix, {_other_dialect(WEIGHTED)}")
    if not draft.count and not reader.header_line:
        raise InputError(f"{draft.name} holds no clause. If every matrix is to count, write 'p cnf 0 0' in it.")
    if reader.first_empty_clause:
        assume(f"{draft.name}, line {reader.first_empty_clause}: this is an empty clause, which no matrix satisfies.")
    if not draft.count:
        assume(f"{draft.name} holds no clause, so it rules out no matrix.")
