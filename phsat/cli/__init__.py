"""The command line. Each subcommand parses its options, calls a public function of phsat, and prints the result.

Read `main.py` first, which finds the subcommand and turns exceptions into messages and exit codes, and then
`searches.py`. Four modules serve all subcommands: `options.py` defines the shared options, `running.py` calls a
function to get its `Outcome`, `reports.py` words that outcome, and `exits.py` has the exit codes. The other modules
define the subcommands.
"""
