"""Finding the kernels of the package. No list of them is kept, so none can be left off it."""

from importlib import import_module
from pathlib import Path

from phsat.compiled.definitions import SeparateKernel, Variant

PACKAGE = Path(__file__).parents[1]
SIGN_OF_KERNELS = b"\n@kernel"
"""Only modules with such a line are imported. Others may need a library that is optional, or slow to load."""


def _variants_in(module: str) -> list[Variant]:
    kernels = [value for value in vars(import_module(module)).values() if isinstance(value, SeparateKernel)]
    return [variant for kernel in kernels if kernel.function.__module__ == module for variant in kernel.variants]


def every_variant() -> list[Variant]:
    """Every kernel that a module of the package defines, with each of its signatures."""
    variants = []
    for source in sorted(PACKAGE.rglob("*.py")):
        if SIGN_OF_KERNELS in source.read_bytes():
            module = ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)
            variants += _variants_in(module)
    return variants


def variant_named(name: str) -> Variant:
    """The variant with this `Variant.name`."""
    module = name.partition(":")[0]
    (found,) = (variant for variant in _variants_in(module) if variant.name == name)
    return found
