"""Running work on threads, in worker processes or on a Dask cluster, and saving its progress.

Nothing here knows about matrices: it runs functions on items that the layers above provide. Read `executors.py` first,
which says what a task is and where it runs, and then `frontier.py`, which shares one long search among the workers.
`worker_process.py` and `worker.py` are the two ends of a local worker, and `cluster.py` is the executor for Dask.
`checkpoint.py` saves progress in a file, and `threads.py` has the helper threads on which solvers run.
"""
