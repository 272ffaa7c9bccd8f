"""Canonical forms, orbits, transversals and mass formulas."""
