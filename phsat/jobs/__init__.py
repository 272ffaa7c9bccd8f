"""The public functions, each beside its work. There is one file for each thing that a user can ask for.

Most follow one pattern: check the options, let `planning` turn them into a plan, and run the plan. Read `counting.py`
first, which does that in a few lines. Three files serve all jobs: `options.py` gets from the keywords to the plan,
`watching.py` handles the timeout, the progress bar and the report, and `arguments.py` has the descriptions that
`help()` shows.

- `output/` delivers the matrices of any job to Python or to a file.
- `own_matrices/` reads, verifies, classifies, converts and draws users' matrices, and derives others from them.
- `exchanging/` exports formulas, decodes other solvers' answers, and writes and checks certificates.
- `comparing/` runs several engines on one problem, times them, and checks that they agree.
"""
