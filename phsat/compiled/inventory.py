"""Finding all kernels of the package by scanning its source files, so that no list has to be kept up to date."""

from importlib import import_module
from pathlib import Path

from phsat.compiled.definitions import SeparateKernel, Variant

PACKAGE = Path(__file__).parents[1]
SIGN_OF_KERNELS = b"\n@kernel"
"""Only modules that contain this text are imported. Others may need a library that is optional, or slow to load."""


def _variants_in(module: str) -> list[Variant]:
    """Import a module, and return the variants of the kernels that it defines itself."""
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
