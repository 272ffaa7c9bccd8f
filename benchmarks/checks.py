"""Checks of what a benchmarked command printed."""

import re

import numpy as np

import phsat
from benchmarks.measure import Check, Output
from tests.oracles import as_set, columns_descend, valid


def models(output: Output) -> dict[str, int]:
    """What phsat's summary says that the backend found."""
    found = re.search(r"found ([\d,]+) model", output.err.read_text())
    return {"models": int(found[1].replace(",", ""))} if found else {}


def prints(expected: object) -> Check:
    def check(output: Output) -> dict[str, int]:
        assert output.out.read_text().strip() == str(expected), output.out.read_text()[:200]
        return models(output)

    return check


def distinct_and_valid(matrices: np.ndarray, count: int) -> None:
    assert len(as_set(matrices)) == count
    for start in range(0, count, 10_000):
        assert valid(matrices[start : start + 10_000]) and columns_descend(matrices[start : start + 10_000])


def lists(size: int, count: int, rate: str = "matrices") -> Check:
    """For the format `text`."""

    def check(output: Output) -> dict[str, int]:
        digits = np.frombuffer(output.out.read_bytes().replace(b"\n", b""), np.int8) - ord("0")
        distinct_and_valid(digits.reshape(-1, size, size), count)
        return {rate: count} | models(output)

    return check


def answers(instance: object, count: int) -> Check:
    """For a solver's output in competition format."""

    def check(output: Output) -> dict[str, int]:
        distinct_and_valid(np.array(list(phsat.decode_answer(str(instance), output.out))), count)
        return {"matrices": count, "models": count}

    return check


def says(text: str, rate: str = "", amount: int = 0) -> Check:
    def check(output: Output) -> dict[str, int]:
        assert text in output.err.read_text(), output.err.read_text()
        return ({rate: amount} if rate else {}) | models(output)

    return check
