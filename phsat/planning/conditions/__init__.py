"""The conditions that restrict which matrices a job is about, such as a structure or clauses.

Start with `condition.py`, which says what one condition must tell the rest of the program. `conditions.py` joins all
the conditions of a job into one value, and the planner asks only that value. Every other file here is one kind of
condition. `reading.py` finds those files by itself, so a new kind needs no entry in any list.
"""
