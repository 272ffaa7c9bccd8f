"""The program of a helper process, which compiles kernels into the cache for its parent. `helpers.py` starts it."""

import os

from phsat.compiled.building import Build, Effort
from phsat.compiled.inventory import variant_named
from phsat.startup import own_this_process, work_for_another_process
from phsat.system import crash_quietly, has_ended


def main(parent: str, names: str) -> None:
    """Compile those of the named kernels that no other process is compiling, and exit early if the parent ends.

    `parent` is the parent's process id, and `names` holds values of `Variant.name`, separated by commas.
    """
    own_this_process()
    work_for_another_process()
    crash_quietly()
    parent_has_ended = has_ended(int(parent))

    def end_with_parent() -> None:
        if parent_has_ended():
            os._exit(1)

    Build([variant_named(name) for name in names.split(",")], Effort.COMPILE).run(end_with_parent)
    os._exit(0)
