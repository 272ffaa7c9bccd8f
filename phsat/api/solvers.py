"""The backends. Importing this loads no solver."""

from phsat.backends.registry import list_backends

__all__ = ["list_backends"]
