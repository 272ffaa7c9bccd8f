"""The version of phsat."""

__version__ = "0.6.0"
