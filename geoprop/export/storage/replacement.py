"""The replacement of a result file by file, where its folder cannot be swapped whole.

It can be undone even after the process was killed.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from geoprop.export.storage.manifest import SUMMARY, stays_inside

# These are names inside the work folder.
NEW = "new"
OLD = "old"
_PLAN = "moves.json"


def replace_files(work: Path, folder: Path, earlier: set[str], incoming: set[str]) -> None:
    """Move the `earlier` files out of `folder`, and the `incoming` files into it.

    The old summary leaves first and the new one arrives last, so a mix of two results never has a summary.
    """
    plan = {"folder": folder.name, "earlier": sorted(earlier), "coming": sorted(incoming)}
    (work / _PLAN).write_text(json.dumps(plan), encoding="utf-8")
    (work / OLD).mkdir()
    try:
        for source, target in _moves(work, folder, earlier, incoming):
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
    except BaseException:
        undo_unfinished(work, folder)
        raise
    _remove_if_empty(folder, earlier)
    shutil.rmtree(work / OLD)


def undo_unfinished(work: Path, folder: Path) -> None:
    """Put the earlier result back, if `work` was replacing it and stopped halfway."""
    if not ((work / OLD).is_dir() and (work / NEW / SUMMARY).exists()):
        return
    try:
        plan = json.loads((work / _PLAN).read_bytes())
        earlier = plan["earlier"]
        incoming = plan["coming"]
        if plan["folder"] != folder.name or not all(map(stays_inside, earlier + incoming)):
            return
    except (OSError, ValueError, KeyError, TypeError):
        return
    for source, target in reversed(_moves(work, folder, earlier, incoming)):
        if target.is_file() and not os.path.lexists(source):
            source.parent.mkdir(parents=True, exist_ok=True)
            target.rename(source)
    _remove_if_empty(folder, incoming)
    _remove_if_empty(work / OLD, earlier)
    with suppress(OSError):  # The folder stays if an earlier file is still in it.
        (work / OLD).rmdir()


def subfolders_of(names: Iterable[str]) -> set[str]:
    return {str(parent) for name in names for parent in PurePosixPath(name).parents[:-1]}


def _moves(work: Path, folder: Path, earlier: Iterable[str], incoming: Iterable[str]) -> list[tuple[Path, Path]]:
    outgoing = [(folder / name, work / OLD / name) for name in sorted(earlier, key=lambda name: name != SUMMARY)]
    return outgoing + [
        (work / NEW / name, folder / name) for name in sorted(incoming, key=lambda name: name == SUMMARY)
    ]


def _remove_if_empty(folder: Path, names: Iterable[str]) -> None:
    """Remove the subfolders that held these files, if they are now empty."""
    for name in sorted(subfolders_of(names), reverse=True):
        with suppress(OSError):
            (folder / name).rmdir()
