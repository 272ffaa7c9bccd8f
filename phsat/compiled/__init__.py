"""The machinery for *kernels*, the functions that numba compiles. No other part of phsat imports numba.

Importing numba and compiling take longer than a small job does. So this package loads numba only when it is needed,
runs a NumPy version of a kernel until then, caches machine code, and compiles on several cores.

Start with `kernels.py`, which has the decorators. To write a kernel you also need `signatures.py` for its annotations,
and perhaps `instructions.py` for vector instructions.
`building.py` loads or compiles kernels, with further processes from `helpers.py` and `helper.py`. `definitions.py` and
`inventory.py` describe and find kernels without loading numba. `machine_code.py`, `cache.py`, `lowering.py` and
`allocation.py` work with numba itself.
"""
