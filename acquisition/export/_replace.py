"""Putting several finished files in place, so that old and new ones are never mixed."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ...processing.basics import InputError


def replace_together(drafts: Path, folder: Path, names: Iterable[str]) -> None:
    """Move the named files from `drafts` into `folder`: all of them, or none.

    An old file for which there is no draft is removed. Windows will not move a file that is open
    in Excel, so the old files are moved aside first, and are put back if any move fails.
    """
    names = list(names)
    aside = Path(tempfile.mkdtemp(prefix=".earlier-", dir=folder))
    moves = [(folder / name, aside / name) for name in names if (folder / name).is_file()]
    moves += [(drafts / name, folder / name) for name in names if (drafts / name).exists()]
    done: list[tuple[Path, Path]] = []
    try:
        for origin, destination in moves:
            origin.replace(destination)
            done.append((origin, destination))
    except BaseException as error:
        for origin, destination in reversed(done):
            destination.replace(origin)
        aside.rmdir()
        if isinstance(error, PermissionError):
            raise InputError(
                f"Cannot replace {folder / moves[len(done)][0].name}; close it if it is open in "
                "Excel or another program, and try again. No file was changed."
            ) from error
        raise
    shutil.rmtree(aside, ignore_errors=True)
