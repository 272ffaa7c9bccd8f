"""Compiled code: the one package that talks to numba."""
