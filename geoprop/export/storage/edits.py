"""The detection of a user's edits to the files that a result wrote."""

import hashlib
import sqlite3
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path

from geoprop.export.storage import fingerprints
from geoprop.export.storage.manifest import STUDY, SUMMARY

# Indexes and counts, which GIS programs may rebuild without being asked.
_DERIVED_TABLES = ("rtree_", "sqlite_", "gpkg_ogr_contents", "gpkg_extensions")
_LONGEST_PAUSE_S = 2.0  # The longest pause between two files when a folder is copied.
_SLOWEST_COPY_BYTES_PER_S = 10**6


def written_checksums(folder: Path) -> dict[str, str]:
    """Return the checksum of each file in a new result. Its study.toml is meant to be edited, and has none."""
    names = (file.relative_to(folder).as_posix() for file in sorted(folder.rglob("*")) if file.is_file())
    return {name: sha256 for name in names if name != STUDY and (sha256 := checksum(folder, name))}


def checksum(folder: Path, name: str) -> str | None:
    """Return a SHA-256 that changes when a result's file is edited, or None if the file cannot be read.

    For the result's own GeoPackage it covers only the tables, since QGIS may change the bytes without any edit.
    """
    file = folder / name
    if file.suffix == ".gpkg" and file.parent == folder:
        with suppress(sqlite3.Error, OSError), closing(_open_package(file)) as database:
            return _checksum_of_tables(database)
    fingerprint = fingerprints.of_file(file)
    return fingerprint.sha256 if fingerprint else None


def edited_without_checksums(folder: Path, names: Collection[str]) -> set[str]:
    """Return the edited files among those for which an earlier release kept no checksum, judging by dates."""
    files = [folder / name for name in names if (folder / name).is_file()]
    if not files:
        return set()
    neighbours = [*folder.iterdir(), *(path for name in names for path in (folder / name).rglob("*"))]
    edited = {file.name for file in _dated_after_summary(folder, neighbours) if file in files}
    for file in files:
        if file.suffix == ".gpkg":
            with suppress(sqlite3.Error, OSError), closing(_open_package(file)) as database:
                edited = edited | {file.name} if _changed_after_styling(database) else edited - {file.name}
    return edited


def _open_package(file: Path) -> sqlite3.Connection:
    """Open a GeoPackage for reading. While QGIS has it open, saved edits may lie only in the file ending in -wal."""
    has_log = file.with_name(f"{file.name}-wal").exists()
    # A network path keeps its server in the path, since SQLite refuses an address with a host.
    path = file.absolute().as_uri().removeprefix("file:")
    address = f"file:{path}" if path.startswith("///") else f"file://{path}"
    database = sqlite3.connect(f"{address}?{'mode=ro' if has_log else 'immutable=1'}", uri=True)
    database.text_factory = bytes
    return database


def _tables(database: sqlite3.Connection) -> dict[str, bytes]:
    """Return the definition of each table and view, by its name."""
    rows = database.execute("SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name")
    tables = {name.decode(errors="replace"): definition for name, definition in rows}
    return {name: definition for name, definition in tables.items() if not name.startswith(_DERIVED_TABLES)}


def _checksum_of_tables(database: sqlite3.Connection) -> str:
    digest = hashlib.sha256()
    for name, definition in _tables(database).items():
        if not name.startswith("gpkg_"):  # For the format's own tables, only the rows count.
            digest.update(definition)
        columns = "table_name, identifier, description, srs_id" if name == "gpkg_contents" else "*"
        quoted = name.replace('"', '""')
        for row in database.execute(f'SELECT {columns} FROM "{quoted}"'):
            digest.update(ascii(row).encode())
    return digest.hexdigest()


def _changed_after_styling(database: sqlite3.Connection) -> bool:
    """Return whether a layer or a style is newer than geoprop's styles, which it writes last and without a date."""
    styles = database.execute("SELECT f_table_name, update_time FROM layer_styles").fetchall()
    styled = {name.decode(errors="replace") for name, date in styles if name and date is None}
    layers = {name for name in _tables(database) if not name.startswith("gpkg_")} - {"layer_styles"}
    newer = database.execute(
        "SELECT 1 FROM gpkg_contents WHERE last_change > "
        "(SELECT last_change FROM gpkg_contents WHERE table_name = 'layer_styles')"
    )
    return layers != styled or len(styles) != len(styled) or newer.fetchone() is not None


def _dated_after_summary(folder: Path, files: list[Path]) -> list[Path]:
    """Return the files that were saved after the summary, which a result writes last.

    Copying a folder may date its files in any order, but it leaves no pause between them.
    """
    previous_s = (folder / SUMMARY).stat().st_mtime
    by_date = sorted(files, key=lambda file: file.lstat().st_mtime)
    for index, file in enumerate(by_date):
        state = file.lstat()
        if state.st_mtime - previous_s > _LONGEST_PAUSE_S + state.st_size / _SLOWEST_COPY_BYTES_PER_S:
            return by_date[index:]
        previous_s = max(previous_s, state.st_mtime)
    return []
