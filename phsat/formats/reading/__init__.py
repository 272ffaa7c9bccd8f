"""Reading matrices from files, in whatever form people have them.

The readers never invent a matrix, never drop a part of one, and report each assumption that they make. A guess that
changes entries or a shape must pass `Notes.confirms`. Read `files.py` first, whose `read_batches` is the only entry
point. A file goes through these stages:

1. `streams/source.py` opens it, and decompresses it.
2. `files.py` chooses a reader by the first bytes. `containers.py` and `mat.py` read the formats that are not text.
3. `bulk.py` learns a template of `templates.py` from the first matrices, and reads those that fit it in batches.
4. `plain/text.py` reads the rest, line by line. Formats that declare their shape go to `plain/declared.py`.
5. `plain/tidy.py` and `plain/worksheets.py` strip decoration from the lines.
6. `plain/groups.py` finds the layouts that can be recognised only from several lines together.
7. `plain/brackets.py` reads nested lists. Outside them, `plain/lines.py` classifies each line, and `plain/rows.py`
   joins the rows.
8. `tables.py` turns each table of numbers into a square matrix, whatever format it came from.
9. `plain/accounting.py` holds each matrix back until it is certain that no skipped line was a part of it.
10. `files.py` decides whether the bits of the format `hex` stand for 0/1 or for +-1.

`entries.py` holds what all stages share. In this package a *line* is always a line of text.
"""
