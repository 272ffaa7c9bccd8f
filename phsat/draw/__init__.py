"""A matrix beside its two Gram matrices, in a terminal or a picture."""
