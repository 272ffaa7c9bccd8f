"""Bytes in and out: files, pipes, gzip and text encodings."""
