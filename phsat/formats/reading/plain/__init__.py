"""The line-by-line reader, for text in any layout.

Read `text.py` first, which runs the other modules in turn. The lines first pass through filters: `declared.py` for
formats that state their shape, `tidy.py` for HTML, comments and LaTeX, `worksheets.py` for tables from statistics
programs, and `groups.py` for layouts that span several lines.

Then `brackets.py` parses nested lists. Outside them, `lines.py` classifies each line, and `rows.py` joins rows into
matrices. Finally `accounting.py` makes sure that no skipped line was part of a matrix.
"""
