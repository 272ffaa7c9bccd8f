"""The manifest of a folder of exported cubes. encodings/folders.md is the specification."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phsat.core.errors import InputError
from phsat.cubes.cube import Cube, cube_from
from phsat.matrices.problem import Problem, searchable

NAME = "manifest.json"
KIND = "phsat-cubes"
VERSION = 1


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _cube_fields(cube: Cube) -> dict[str, object]:
    lists = {"candidates": cube.candidates.tolist(), "marks": cube.marks.tolist(), "marked": cube.marked}
    return {"peak": cube.peak, "prefix": cube.prefix, "weight": str(cube.weight)} | lists


def cube_name(number: int, cube: Cube, how: str) -> str:
    """Return the name for a cube's files.

    It ends in a hash of the cube and of `how`, the options of the encoding. So an answer to a different formula, from
    another export, is not mistaken for an answer to this one.
    """
    return f"m{cube.order - 2}-{number:04}-{_digest([how, _cube_fields(cube)])[:8]}"


@dataclass(frozen=True, eq=False)
class Leaf:
    """An exported cube, with the number of variables of its formula."""

    name: str
    variables: int
    cube: Cube


def manifest_fields(problem: Problem, leaves: list[Leaf]) -> dict[str, Any]:
    """Return the size, the generation and the cubes as fields for JSON, with their checksum."""
    cubes = [{"name": leaf.name, "variables": leaf.variables} | _cube_fields(leaf.cube) for leaf in leaves]
    fields = {"size": problem.size, "generation": problem.generation, "cubes": cubes}
    return fields | {"check": _digest(fields)}


def _leaf(order: int, fields: dict[str, Any]) -> Leaf:
    """Rebuild a leaf from its fields in a manifest. Raises `ValueError` if its name is a path with a folder."""
    if Path(fields["name"]).name != fields["name"]:
        raise ValueError
    words = np.array([*fields["candidates"], *fields["marks"]], np.int64)
    cube = cube_from(fields | {"order": order, "unlisted_from": None, "group": 1}, words)
    return Leaf(fields["name"], fields["variables"], cube)


def read_manifest(folder: Path) -> tuple[Problem, list[Leaf]]:
    """Return the problem and the cubes of a folder. Raises `InputError` if its manifest cannot be used."""
    path = folder / NAME
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] != KIND:
            raise ValueError
        if fields["version"] > VERSION:
            raise InputError(f"{path} has format version {fields['version']}, and this phsat reads up to {VERSION}.")
        if not fields["complete"]:
            raise InputError(f"the export to {folder} was not finished. Export it again.")
        if fields["check"] != _digest({name: fields[name] for name in ("size", "generation", "cubes")}):
            raise ValueError
        problem = searchable(fields["size"], fields["generation"])
        return problem, [_leaf(problem.order, each) for each in fields["cubes"]]
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Is this a folder of exported cubes?") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not the manifest of exported cubes.") from None
