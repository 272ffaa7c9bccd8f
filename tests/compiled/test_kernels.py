"""How kernels are declared, call each other, and are found by `phsat warm-up`."""

import gc
import pkgutil
from contextlib import suppress
from importlib import import_module

import numpy as np
import pytest

import phsat
from phsat.compiled.kernels import Int1D, Int2D, Kernel, kernel
from phsat.jobs.warming import kernel_names


def doubled(number):
    return 2 * number


@kernel
def zeros(rows: int, columns: int) -> Int2D:
    return np.zeros((rows, columns), np.int64)


@kernel
def double_in_place(numbers: Int1D, columns: int) -> Int2D:
    for i in range(len(numbers)):
        numbers[i] = doubled(numbers[i])
    return zeros(len(numbers), columns)


def test_a_kernel_calls_a_kernel_and_a_plain_function():
    numbers = np.arange(3)
    assert np.array_equal(double_in_place(numbers, 2), np.zeros((3, 2))) and numbers.tolist() == [0, 2, 4]


@pytest.mark.parametrize(("columns", "error"), [(-1, ValueError), (1 << 62, ValueError), (1 << 57, MemoryError)])
def test_an_impossible_array_raises_through_the_calling_kernel(columns, error):
    with pytest.raises(error):
        double_in_place(np.arange(3), columns)


def test_arrays_of_another_layout_need_no_second_compilation():
    numbers = np.arange(6)
    double_in_place(numbers[::2], 1)
    assert numbers.tolist() == [0, 1, 4, 3, 8, 5]
    assert double_in_place(np.frombuffer(bytes(16), np.int64), np.int32(1)).shape == (2, 1)
    assert len(double_in_place.machine_code.signatures) == 1
    with pytest.raises(TypeError):
        double_in_place(np.array([0.5]), 1)


def test_warm_up_leaves_no_kernel_out():
    """This finds kernels in another way: it imports every module, and asks the garbage collector."""
    for module in pkgutil.walk_packages(phsat.__path__, "phsat."):
        with suppress(ModuleNotFoundError):  # It needs an optional library.
            import_module(module.name)
    gc.unfreeze()
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Kernel)]
    gc.freeze()
    own = {each for each in kernels if each.__module__.startswith("phsat.")}
    assert own and set(map(pkgutil.resolve_name, kernel_names())) == own
