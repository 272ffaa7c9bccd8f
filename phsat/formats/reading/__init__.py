"""The one matrix reader. It finds the format by itself, streams, and never evaluates its input."""
