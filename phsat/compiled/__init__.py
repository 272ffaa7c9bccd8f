"""*Kernels*, the functions that numba compiles. No other part of phsat imports numba.

To write a kernel you need `kernels.py`, which has the decorators and the types of arrays, and perhaps
`instructions.py`, which declares the vector instructions. Importing numba takes longer than a small job does, so
neither file imports it. `machine_code.py` compiles and caches a kernel when it is first needed, and `lowering.py`
implements the instructions.
"""
