"""Formulas as files for other solvers: DIMACS, iCNF, OPB, or a model of CP-SAT."""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from phsat.core.choices import Cardinality, InstanceFormat, Projection, choose
from phsat.core.errors import InputError, SearchError
from phsat.core.system import name_for_c
from phsat.core.wording import Notice, option
from phsat.encodings.designs import cube_literals
from phsat.exchange.encoding import Encoding
from phsat.exchange.instances import Instance
from phsat.formulas.cnf import Cnf, clause_blocks, clause_lines, filled_lines
from phsat.formulas.formula import Formula
from phsat.matrices.problem import IntArray

SUFFIXES = {
    ".cnf": InstanceFormat.DIMACS,
    ".dimacs": InstanceFormat.DIMACS,
    ".opb": InstanceFormat.OPB,
    ".icnf": InstanceFormat.ICNF,
    ".pb": InstanceFormat.CPSAT,
    ".pbtxt": InstanceFormat.CPSAT,
}

# These name formats of other solvers and modelling tools, or of matrices. They are refused unless a format is chosen.
MISLEADING_SUFFIXES = frozenset(
    ".aag .aig .asp .blif .csv .dzn .fzn .gcnf .hex .json .jsonl .knf .lp .mat .mps .mzn .nl .npy .npz .pla .qdimacs "
    ".smt .smt2 .wbo .wcnf .xcsp .xlsx .xml .zip .zst".split()
)

Comments = Callable[[str, int], bytes]
"""A function that returns a file's comments, given the mark that starts a comment and the number of variables."""


def pick_format(suffix: str, name: str | None, assume: Notice) -> InstanceFormat:
    """Return the format called `name`. Without a name, choose by the file's suffix, with DIMACS as the default."""
    if name is not None:
        return choose(InstanceFormat, name, "format")
    if suffix in MISLEADING_SUFFIXES:
        raise InputError(
            f"an instance cannot be written as {suffix}. The formats are {', '.join(InstanceFormat)}; "
            f"{option('format')} chooses one whatever the suffix."
        )
    if suffix and suffix not in SUFFIXES:
        assume(f"phsat knows no format {suffix} for an instance, so it writes DIMACS.")
    return SUFFIXES.get(suffix, InstanceFormat.DIMACS)


def cnf_text(
    formula: Formula,
    cardinality: Cardinality,
    comments: Comments,
    after_header: bytes = b"",
    *extra: IntArray,
) -> Iterator[bytes]:
    """Yield the text of a formula in DIMACS, in pieces.

    `after_header` is written directly after the `p` line. `extra` holds further clauses, which come last.
    """
    cnf = Cnf(formula, cardinality)
    yield comments("c", cnf.variables)
    yield b"p cnf %d %d\n" % (cnf.variables, cnf.clauses + sum(map(len, extra))) + after_header
    yield from map(clause_lines, cnf.blocks())
    yield from map(clause_lines, extra)


def dimacs(instance: Instance, projection: Projection, *extra: IntArray) -> Iterator[bytes]:
    """Yield the text of an instance in DIMACS. `projection` chooses how comments declare the cells as projected."""
    formula = instance.formula
    shown = b""  # Comments to follow the `p` line. They are optional, since Sat4j refuses any there.
    if projection != Projection.NONE:
        shown = b"c t pmc\nc p show " if projection == Projection.NEW else b"c ind "
        shown += clause_lines(np.arange(1, formula.projection + 1)[None])
        if instance.design_cubes:  # With --parse-ext, clasp then prints only the cells.
            shown += b"c output range 1 %d\n" % formula.projection
    return cnf_text(
        formula, instance.cardinality or Cardinality.TOTALIZER, partial(instance.comments, formula), shown, *extra
    )


def icnf(instance: Instance, depth: int) -> Iterator[bytes]:
    """Yield the text of an instance in iCNF: the clauses, and then a line for each cube.

    Unless the instance has the designs' cubes, the cubes are all assignments to the last `depth` diagonal cells.
    """
    formula = instance.formula_as_written(is_icnf=True)
    cnf = Cnf(formula, instance.cardinality or Cardinality.TOTALIZER)
    yield instance.comments(formula, "c", cnf.variables) + b"p inccnf\n"
    yield from map(clause_lines, cnf.blocks())
    cells = list(dict.fromkeys(np.diagonal(instance.cells).tolist()))[-depth:]
    cubes: Iterator[Sequence[int]] = itertools.product(*((cell, -cell) for cell in cells))
    if instance.design_cubes:
        cubes = (cube_literals(cube, instance.problem) for cube in instance.design_cubes.cubes)
    for cube in cubes:
        yield b"a " + clause_lines(np.array([cube]))


def opb_text(formula: Formula, comments: Comments) -> Iterator[bytes]:
    """Yield the text of a formula in OPB. A clause becomes a `>=` constraint, and a sum becomes an equation."""
    constraints = formula.constraints
    # For each constraint, add up the absolute values of its coefficients and its bound. The header's `intsize` is the
    # number of bits in the largest of these sums.
    sums = [len(each.variables) + each.bound for each in formula.cardinalities]
    sums += [int(block.shape[1] + np.abs(1 - (block < 0).sum(axis=1)).max()) for block in clause_blocks(formula)]
    sizes = (formula.variables, constraints, len(formula.cardinalities), max(sums, default=1).bit_length())
    # clasp 3.3 reads what follows the first two sizes as a constraint, unless it is a comment again. Two words
    # keep the fields in pairs, which is how other parsers step through them.
    yield b"* #variable= %d #constraint= %d * with #equal= %d intsize= %d\n" % sizes
    yield comments("*", formula.variables)
    for block in clause_blocks(formula):
        terms = np.stack([np.sign(block), np.abs(block)], axis=2).reshape(len(block), -1)
        bounds = 1 - (block < 0).sum(axis=1, keepdims=True)
        yield filled_lines(b"%+d x%d " * block.shape[1] + b">= %d ;\n", np.hstack([terms, bounds]))
    for constraint in formula.cardinalities:
        yield filled_lines(b"+1 x%d ", constraint.variables) + b"= %d ;\n" % constraint.bound


def cpsat(instance: Instance, text: bool) -> Iterator[bytes]:
    """Yield the bytes of an instance as a CP-SAT model, in the text format if `text` is set and otherwise in binary.

    The instance's description is stored as the model's name. The variables of the cells come first, and are named by
    row and column.
    """
    lowered, _ = Encoding(instance).to_cpsat()
    formula = instance.formula
    lowered.proto.name = "; ".join([instance.description(formula.variables), *instance.records(formula)])
    with tempfile.TemporaryDirectory(prefix="phsat-") as folder:
        path = Path(folder, "model.pbtxt" if text else "model.pb")
        path.touch()
        name: Any = name_for_c(path)  # OR-Tools takes bytes as they are, though its annotation wants text.
        if name is None:
            raise SearchError(f"OR-Tools cannot use the folder {folder}. Set TMPDIR to one with an ASCII name.")
        if not lowered.export_to_file(name):  # It reports failure by its value alone.
            raise SearchError("OR-Tools could not write the model to the folder for temporary files.")
        with path.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")
