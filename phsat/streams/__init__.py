"""Reading and writing bytes: files, pipes, compression and text encodings. Nothing here knows about matrices.

Start with `sink.py` for output and `source.py` for input. Both use `compression.py`. A sink writes to pipes and
terminals through `outlets.py`, and to a replaced `sys.stdout` through `standard_output.py`. `naming.py` gives a
finished file its name without overwriting another, and `folder.py` writes a folder of files with an index.
"""
