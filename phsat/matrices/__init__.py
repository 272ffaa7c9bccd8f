"""Sizes, Gram matrices, checks, and the steps between generations."""
