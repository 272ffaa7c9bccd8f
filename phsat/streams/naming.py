"""Giving a finished file its name without replacing another."""

import os
from itertools import count
from pathlib import Path


def _rename_if_free(temporary: Path, path: Path) -> bool:
    """Rename a file unless the name is taken, and return whether it was renamed. Testing and taking are one step."""
    try:
        try:
            os.link(temporary, path)
        except FileExistsError:
            raise
        except OSError:  # This file system has no hard links, so reserve the name with an empty file.
            path.touch(exist_ok=False)
            os.replace(temporary, path)
    except FileExistsError:
        return False
    temporary.unlink(missing_ok=True)
    return True


def rename_without_replacing(temporary: Path, path: Path) -> Path:
    """Give a file the name `path`, or if that is taken a free one such as a-2.hex. Returns the name that it got."""
    stem, dot, suffixes = path.name.partition(".")
    name = path
    for number in count(2):
        if _rename_if_free(temporary, name):
            break
        name = path.with_name(f"{stem}-{number}{dot}{suffixes}")
    return name
