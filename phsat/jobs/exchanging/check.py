"""Checking a certificate, with the stand-alone checker."""

from dataclasses import asdict, dataclass
from pathlib import Path

from phsat import checker
from phsat.context import Context
from phsat.errors import InputError, RejectedError
from phsat.streams.sink import FileName

TICKS_A_REPORT = 1000


@dataclass(frozen=True)
class Certified:
    """What a certificate proves."""

    size: int
    count: int
    hadamard_matrices: int
    cubes: int
    solutions: int
    classes_at_least: int
    classes_at_most: int
    undistinguished: list[list[int]]
    """The groups of listed matrices that were not shown to be inequivalent. The matrices are numbered from 1."""

    def __str__(self) -> str:
        return checker.summary(asdict(self))

    def as_json(self) -> str:
        return checker.as_json(asdict(self))


def check(folder: FileName, context: Context, *, formulas: FileName | None) -> Certified:
    """Check the certificate in a folder, and return what it proves.

    This connects the stand-alone checker to phsat's progress reports and to its ways of stopping. It raises
    `RejectedError` if the certificate is false, and `InputError` if the checker cannot use it.
    """
    ticks = 0

    def tick() -> None:
        nonlocal ticks
        context.stop.poll()
        ticks += 1
        if ticks % TICKS_A_REPORT == 0:
            context.meter.report(done=ticks)

    context.meter.report(unit="steps")
    try:
        proved = checker.check(Path(folder), tick, None if formulas is None else Path(formulas))
    except checker.Rejected as failure:
        raise RejectedError(f"{failure}.") from None
    except checker.Unusable as failure:
        raise InputError(str(failure)) from None
    return Certified(**proved)
