"""Readers and writers of matrices, instances and solver answers."""
