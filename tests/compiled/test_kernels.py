"""How kernels are declared, call each other, and are found by `phsat warm-up`."""

import gc
import json
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from processes import run

import phsat
from phsat.compiled.definitions import SeparateKernel
from phsat.compiled.inventory import every_variant, variant_named
from phsat.compiled.kernels import inline_kernel, kernel
from phsat.compiled.signatures import Int1D, Int2D


@inline_kernel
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


def test_a_kernel_calls_both_kinds_of_kernel():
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
    assert len(double_in_place.variants[0].run.signatures) == 1
    with pytest.raises(TypeError):
        double_in_place(np.array([0.5]), 1)


def test_an_array_without_its_dimensions_is_refused():
    @kernel
    def first(rows: np.ndarray) -> int:
        return rows[0]

    with pytest.raises(TypeError, match=r"`rows` in the kernel .*first"):
        first(np.arange(3))
    with pytest.raises(TypeError, match="only a kernel can call it"):
        doubled(1)


def test_warm_up_leaves_no_kernel_out():
    """This finds kernels in another way: it imports every module, and asks the garbage collector."""
    for module in pkgutil.walk_packages(phsat.__path__, "phsat."):
        with suppress(ModuleNotFoundError):  # It needs an optional library.
            import_module(module.name)
    gc.unfreeze()
    kernels = [each for each in gc.get_objects() if issubclass(type(each), SeparateKernel)]
    gc.freeze()
    variants = {variant for each in kernels if each.name.startswith("phsat.") for variant in each.variants}
    assert variants and set(every_variant()) == variants
    assert all(variant_named(variant.name) is variant for variant in variants)


def test_nothing_reaches_numba_except_through_kernels():
    package = Path(phsat.__file__).parent
    for source in package.rglob("*.py"):
        if source.parent.name != "compiled":
            text = source.read_text("utf-8")
            assert not any(way in text for way in ("import numba", "from numba")), source
            assert source.name == "startup.py" or "import_compiler" not in text, source


# It prints each symbol that some kernel takes from outside, and whether this process has it.
OUTSIDE_SYMBOLS = """
import json, sys
import phsat
from llvmlite import binding
from phsat.compiled.inventory import every_variant

phsat.warm_up()
assert "numba.np.linalg" not in sys.modules, "the compiler was prepared, or a kernel uses a function such as np.argmax"
names = {"no_such_symbol"}
for variant in every_variant():
    (compiled,) = variant.run.overloads.values()
    module = compiled.library._get_module_for_linking()
    names |= {each.name for each in [*module.functions, *module.global_variables] if each.is_declaration}
print(json.dumps({name: bool(binding.address_of_symbol(name)) for name in names if not name.startswith("llvm.")}))
"""


def test_cached_kernels_find_all_their_symbols_without_the_compiler():
    phsat.warm_up()
    done = run([sys.executable, "-c", OUTSIDE_SYMBOLS])
    assert done.returncode == 0, done.stderr
    is_found = json.loads(done.stdout)
    assert any(name.startswith("NRT_") for name in is_found)
    assert [name for name, found in is_found.items() if not found] == ["no_such_symbol"]
