"""The public functions of phsat, which users import from the top-level package.

Most of them follow one pattern: check the arguments and collect them in a request, let `planning` turn the request into
a plan, run the plan with a function from `jobs`, and return its result. Read `counting.py` first, where
`count_matrices` does this in a few lines, and then `watching.py`, which handles the timeout, the progress bar and the
report for every function. `enumeration.py` has the iterator in which matrices are returned.

`arguments.py` has the descriptions of arguments that `help()` shows, and `options.py` passes the arguments on to the
request. Each other module holds the functions for one topic.
"""
