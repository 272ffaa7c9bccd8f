"""Enumerate and count pseudo-Hadamard matrices."""

__version__ = "0.1.0"
