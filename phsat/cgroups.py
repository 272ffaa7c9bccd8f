"""The processor quota of a Linux control group (cgroup), by which containers and batch systems limit a process.

A quota allows so many microseconds of processor time in each period, on any of the host's cores. Groups nest, and the
smallest quota among a process's group and its ancestors holds. Version 1 and version 2 keep it in different files.
"""

import os
import re
from collections.abc import Iterator

VERSION_1 = "cgroup"
VERSION_2 = "cgroup2"
QUOTA_FILES = {VERSION_1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), VERSION_2: ("cpu.max",)}
"""For each version, named by the type of its file system: the files that hold the quota and then the period."""


def _text(folder: str, name: str) -> str:
    """Return the contents of a file, or an empty string if it cannot be read."""
    try:
        with open(os.path.join(folder, name), "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""


def _groups(process: str) -> dict[str, str]:
    """Return the path of the process's group, for each version that may limit its processor time."""
    groups = {}
    for controllers, path in re.findall(r"^[0-9]+:([^:\n]*):(.*)$", _text(process, "cgroup"), re.MULTILINE):
        if not controllers:
            groups[VERSION_2] = path
        elif "cpu" in controllers.split(","):
            groups[VERSION_1] = path
    return groups


def _unescaped(path: str) -> str:
    """Undo the octal escapes with which the table of mounts writes a space in a path."""
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _mounts(process: str) -> Iterator[tuple[str, str, str]]:
    """Yield the version, the topmost visible group and the folder of each mount that may hold processor quotas."""
    pattern = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for top, folder, version, options in re.findall(pattern, _text(process, "mountinfo"), re.MULTILINE):
        if version == VERSION_2 or "cpu" in options.split(","):
            yield version, _unescaped(top), _unescaped(folder)


def _folders(group: str, top: str, mount: str) -> list[str]:
    """Return the folders of a group and of its visible ancestors. A group outside the mount has none."""
    names = [name for name in group.split("/") if name]
    hidden = [name for name in top.split("/") if name]
    below = names[len(hidden) :]
    if names[: len(hidden)] != hidden or ".." in below:
        return []
    return [os.path.join(mount, *below[:depth]) for depth in range(len(below) + 1)]


def _quota(folder: str, version: str) -> int | None:
    """Return one group's quota in cores, rounded up. Without a limit its file says "max" or -1, which gives None."""
    words = [word for name in QUOTA_FILES[version] for word in _text(folder, name).split()]
    try:
        quota, period = map(int, words)
    except ValueError:
        return None
    if quota <= 0 or period <= 0:
        return None
    return (quota + period - 1) // period


def quota_in_cores(process: str) -> int | None:
    """Return how many cores a process's quota can keep busy, or None if it has no quota.

    `process` is the folder that describes the process, such as /proc/self.
    """
    groups = _groups(process)
    quotas = []
    for version, top, mount in _mounts(process):
        if version in groups:
            quotas += [_quota(folder, version) for folder in _folders(groups[version], top, mount)]
    return min(filter(None, quotas), default=None)
