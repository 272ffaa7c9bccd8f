"""The searches that use no encoder and no solver."""
