"""The job `phsat warm-up`: compile every kernel into the cache, so that later jobs need not wait for numba."""

import os
from pathlib import Path

from phsat.compiled.building import Build, Effort, can_be_saved
from phsat.compiled.inventory import every_variant
from phsat.context import Context
from phsat.errors import SearchError
from phsat.wording import amount

ADVICE = "Set NUMBA_CACHE_DIR to a folder that you can write to."


def fill_cache(context: Context) -> Path:
    """Compile the kernels that are not in the cache, and return the folder that holds them all."""
    variants = every_variant()
    survey = Build(variants, Effort.LOAD)
    survey.run(context.stop.poll)
    cached = len(variants) - len(survey.left)
    context.meter.report(unit="kernels", total=len(variants), done=cached, done_resumed=cached)
    if not all(map(can_be_saved, survey.left)):
        raise SearchError(f"no cache folder is writable, so compiled kernels cannot be kept. {ADVICE}")
    if survey.left:
        context.notice(f"Compiling {amount(len(survey.left), 'kernel')}.")

    build = Build(variants, Effort.FINISH, tells_listeners=False)

    def report_progress() -> None:
        context.meter.report(done=max(cached, len(variants) - len(build.left)))
        context.stop.poll()

    build.run(report_progress)
    folders = [folder for folder in build.folders if folder]
    if unsaved := len(variants) - len(folders):
        raise SearchError(f"{amount(unsaved, 'kernel')} could not be saved. The disk may be full. {ADVICE}")
    return _common_folder(folders)


def _common_folder(folders: list[Path]) -> Path:
    """Return the folder that contains all the given ones. numba keeps a cache folder for each subpackage."""
    try:
        return Path(os.path.commonpath([folder.absolute() for folder in folders]))
    except ValueError:  # They are on different drives.
        return folders[0]
