"""Deciding how a job will run, before any search starts.

The user's options are checked and become a `Request` (`request.py`), whose restrictions on the matrices are in
`conditions.py`. The planner turns the request into a `Plan` (`plan.py`), which `phsat.search` carries out. The main
part of a plan is its *route*: a source of Hadamard classes, and a way to get the result from them.

Read `plan.py` first for the vocabulary, and then `planner.py`, which chooses every route. The planner takes its numbers
from `thresholds.py`, its errors from `refusals.py` and its warnings from `outlook.py`. `keys.py` connects a plan with
its checkpoint, and `comparison.py` plans the runs of `phsat compare`.
"""
