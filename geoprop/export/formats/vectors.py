"""The writers of shapefiles, the GeoPackage and GeoJSON."""

import io
import sqlite3
import struct
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import pyogrio
import shapely
from numpy.typing import NDArray

from geoprop.export.drawing.pictures import shortened
from geoprop.export.formats.wgs84 import in_degrees
from geoprop.export.product import Features, Vector
from geoprop.export.write_errors import IncompleteFileError
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

PACKAGE = "layers.gpkg"
SHAPEFILE_BYTES = 2**31 - 1
SHAPEFILE_TEXT_BYTES = 254
_SHORT_NAMES = {"frequency_mhz": "freq_mhz", "polarization": "pol"}


def write_vector(folder: Path, vector: Vector, formats: set[str]) -> int:
    """Write each chunk to all the formats before making the next. Return the number of features."""
    count = 0
    shapefile = folder / f"{vector.name}.shp"
    for index, chunk in enumerate(vector.chunks()):
        if index and not len(chunk.geometry):
            continue
        wkb = shapely.to_wkb(chunk.geometry)
        count += len(wkb)
        if index and "shp" in formats and shapefile.stat().st_size + sum(map(len, wkb)) > SHAPEFILE_BYTES:
            for part in folder.glob(f"{vector.name}.*"):
                if part.suffix != ".geojson":
                    part.unlink()
            journal.warn(
                Notice(
                    "shapefile-too-large",
                    f"{shapefile.name} would pass the format's limit of 2 GB, and was left out; the GeoPackage has no "
                    "limit.",
                    values={"file": shapefile.name},
                )
            )
            formats = formats - {"shp"}
        layer = {"geometry_type": vector.kind, "crs": vector.crs.to_wkt(), "append": index > 0}
        if "shp" in formats:
            values = [_short_values(column, name, shapefile) for name, column in chunk.columns.items()]
            columns = dict(zip(_short_names(chunk), values, strict=True))
            _write(shapefile, wkb, columns, driver="ESRI Shapefile", encoding="UTF-8", **layer)
            _check_shapefile(shapefile, count)
        if "gpkg" in formats:
            version = {"VERSION": "1.2"}  # This version opens in older QGIS without a warning.
            _write(
                folder / PACKAGE, wkb, chunk.columns, driver="GPKG", layer=vector.name, dataset_options=version, **layer
            )
        if "geojson" in formats:
            write = _append_geojson if index else Path.write_bytes
            write(folder / f"{vector.name}.geojson", _geojson(vector, chunk))
    return count


def _write(file: Path | io.BytesIO, wkb: NDArray, columns: dict[str, NDArray], **options: Any) -> None:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL warns of shapefile field widths.
        pyogrio.raw.write(file, wkb, list(columns.values()), list(columns), **options)


def _check_shapefile(shapefile: Path, count: int) -> None:
    """Check that each part is as long as its header says. GDAL does not report every write that fails."""
    for file in (shapefile.with_suffix(suffix) for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg")):
        if not (file.is_file() and _is_whole_part(file, count)):
            raise IncompleteFileError(file)


def _is_whole_part(file: Path, count: int) -> bool:
    if file.suffix in (".prj", ".cpg"):
        text = file.read_bytes().strip()
        return text == b"UTF-8" if file.suffix == ".cpg" else 0 < text.count(b"[") == text.count(b"]")
    size_bytes = file.stat().st_size
    with file.open("rb") as stream:
        header = stream.read(100).ljust(100, b"\0")
    if file.suffix == ".dbf":
        records, header_bytes, record_bytes = struct.unpack_from("<IHH", header, 4)
        return bool(records == count and size_bytes >= header_bytes + records * record_bytes > 0)
    stated_bytes = 2 * int.from_bytes(header[24:28], "big")
    return size_bytes == stated_bytes >= 100 and (file.suffix == ".shp" or size_bytes == 100 + 8 * count)


def check_package(package: Path, counts: dict[str, int]) -> None:
    """Check that the GeoPackage holds each layer with its number of features, and with its spatial index."""
    with closing(sqlite3.connect(package)) as database:
        rows = database.execute("SELECT table_name FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'")
        is_whole = {name for (name,) in rows} == counts.keys() and all(
            database.execute(f'SELECT count(*) FROM "{name}"').fetchone() == (count,) for name, count in counts.items()
        )
    if not is_whole:
        raise IncompleteFileError(package)


def _geojson(vector: Vector, chunk: Features) -> bytes:
    """Make the text in memory. Python then writes it, and reports every failure, which GDAL does not."""
    stream = io.BytesIO()
    wkb = shapely.to_wkb(in_degrees(chunk.geometry, vector.crs))
    # The shapes are cut at the antimeridian already, and GDAL's own cutting goes by guesses.
    options = {"RFC7946": "YES", "WRAPDATELINE": "NO"}
    layer = {"layer": vector.name, "geometry_type": vector.kind, "crs": "EPSG:4326"}
    _write(stream, wkb, chunk.columns, driver="GeoJSON", layer_options=options, **layer)
    return stream.getvalue()


def _append_geojson(file: Path, collection: bytes) -> None:
    """Append a collection's features to a file by joining the text. GDAL would read the whole file back."""
    added = collection.partition(b'"features": [')[2]
    with file.open("r+b") as stream:
        start = stream.seek(max(file.stat().st_size - 64, 0))
        before = stream.read().rpartition(b"]")[0].rstrip()
        stream.seek(start + len(before))
        stream.write((b"" if before.endswith(b"[") else b",") + added)
        stream.truncate()


def _short_names(chunk: Features) -> list[str]:
    """Return unique column names of at most ten characters, which is a shapefile's limit."""
    names: list[str] = []
    for name in chunk.columns:
        short = _SHORT_NAMES.get(name, name)[:10]
        names.append(f"{short[:8]}{len(names):02d}" if short in names else short)
    return names


def _short_values(column: NDArray, name: str, shapefile: Path) -> NDArray:
    """Cut text to a shapefile's limit, between two characters, and warn if any was cut."""
    if column.dtype.kind not in "OU":
        return column
    long = [isinstance(value, str) and len(value.encode()) > SHAPEFILE_TEXT_BYTES for value in column]
    if not any(long):
        return column
    example = shortened(column[long][0], 20)
    journal.warn(
        Notice(
            "shapefile-text-cut",
            f"{shapefile.name} holds only the first {SHAPEFILE_TEXT_BYTES} bytes of a longer '{name}', such as "
            f"{example!r}. The GeoPackage and GeoJSON keep text whole.",
            values={"file": shapefile.name, "column": name, "limit_bytes": SHAPEFILE_TEXT_BYTES, "example": example},
        )
    )
    cut = column.copy()
    cut[long] = [value.encode()[:SHAPEFILE_TEXT_BYTES].decode(errors="ignore") for value in column[long]]
    return cut


def embed_styles(package: Path, styles: dict[str, str]) -> None:
    """Store each layer's style in the GeoPackage, in the table where QGIS looks for default styles."""
    with closing(sqlite3.connect(package)) as database, database:
        database.execute(
            "CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT, f_table_catalog TEXT(256), "
            "f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), "
            "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), "
            "update_time DATETIME)"
        )
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES ('layer_styles', "
            "'attributes', 'layer_styles', 0)"
        )
        database.executemany(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
            "styleName, styleQML, useAsDefault) "
            "VALUES ('', '', ?, 'geom', 'geoprop', ?, 1)",
            styles.items(),
        )
