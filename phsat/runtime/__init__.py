"""Threads, worker processes, Dask and checkpoints: it runs a function on items, and knows no mathematics."""
