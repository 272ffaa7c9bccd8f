"""A solver-neutral model, the two encodings with their decoders, and the lowerings."""
