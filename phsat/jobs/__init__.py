"""The jobs: one file for each thing that a user can ask for, in one folder for each topic.

The public functions in `phsat.api` check their arguments and then call a job. Most jobs take a `Plan`, which says how
to search, and a `Context`, through which they report progress and learn that they must stop.

- `searching/` counts, lists, samples and completes matrices of one size.
- `output/` delivers the matrices of any job to Python or to a file.
- `own_matrices/` verifies, classifies and draws users' matrices, and derives others from them.
- `exchanging/` exports formulas, decodes other solvers' answers, and writes and checks certificates.
- `comparing/` runs several engines on one problem, times them, and checks that they agree.
- `warming.py` compiles the kernels in advance.

Read `searching/count.py` first. It is short, and it is what `phsat count 14` runs.
"""
