"""Reading and writing bytes: files, pipes, compression and text encodings. Nothing here knows about matrices.

Start with `sink.py` for output and `source.py` for input. Both use `compression.py`. A sink writes to pipes, terminals
and `sys.stdout` through `outlets.py`. `folder.py` writes a folder of files with an index.
"""
