"""The version of phsat."""

__version__ = "0.1.0"
