"""The version of phsat."""

__version__ = "0.5.0"
