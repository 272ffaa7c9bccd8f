"""What every layer of phsat uses. None of it computes with matrices.

A job is handed a `Context` (`context.py`), polls the `Stop` in it (`stop.py`), and hands back an `Outcome`
(`outcome.py`). Read those three first. `progress.py` shows how far a job has come. `choices.py` has the values of the
options, `errors.py` the exceptions, and `wording.py` the helpers for messages. `system.py` holds all that differs
between operating systems, and `startup.py` what makes a process start quickly.
"""
