"""Replacing a result file by file, where its folder cannot be swapped whole. Even a kill can be undone."""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from geoprop.export.storage.manifest import SUMMARY, stays_inside

# In the folder where the work is done.
NEW = "new"
OLD = "old"
_PLAN = "moves.json"


def replace_files(work: Path, folder: Path, earlier: set[str], coming: set[str]) -> None:
    """The summary goes first and comes last, so it never vouches for a mix."""
    plan = {"folder": folder.name, "earlier": sorted(earlier), "coming": sorted(coming)}
    (work / _PLAN).write_text(json.dumps(plan), encoding="utf-8")
    (work / OLD).mkdir()
    try:
        for source, target in _moves(work, folder, earlier, coming):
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
        coming = plan["coming"]
        if plan["folder"] != folder.name or not all(map(stays_inside, earlier + coming)):
            return
    except (OSError, ValueError, KeyError, TypeError):
        return
    for source, target in reversed(_moves(work, folder, earlier, coming)):
        if target.is_file() and not os.path.lexists(source):
            source.parent.mkdir(parents=True, exist_ok=True)
            target.rename(source)
    _remove_if_empty(folder, coming)
    _remove_if_empty(work / OLD, earlier)
    with suppress(OSError):  # it stays if an earlier file is still in it
        (work / OLD).rmdir()


def subfolders_of(names: Iterable[str]) -> set[str]:
    return {str(parent) for name in names for parent in PurePosixPath(name).parents[:-1]}


def _moves(work: Path, folder: Path, earlier: Iterable[str], coming: Iterable[str]) -> list[tuple[Path, Path]]:
    out = [(folder / name, work / OLD / name) for name in sorted(earlier, key=lambda name: name != SUMMARY)]
    return out + [(work / NEW / name, folder / name) for name in sorted(coming, key=lambda name: name == SUMMARY)]


def _remove_if_empty(folder: Path, names: Iterable[str]) -> None:
    """The subfolders in which these files lay."""
    for name in sorted(subfolders_of(names), reverse=True):
        with suppress(OSError):
            (folder / name).rmdir()
