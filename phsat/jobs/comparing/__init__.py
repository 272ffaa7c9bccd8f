"""The job `phsat compare`, which runs several engines on the same problem, times them, and checks that they agree.

A *run* is one engine with one method at one size. Read `compare.py` first, which has the main loop. `runs.py` repeats
the runs and compares them, `timing.py` measures one, and `sets.py` records which matrices it found. `spot_checks.py`
compares the engines on random parts of a search instead. `reports.py` defines the results, and `tables.py` writes them
to files.
"""
