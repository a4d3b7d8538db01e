"""Shapefiles, the GeoPackage and GeoJSON."""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import pyogrio
import shapely

from geoprop.export.product import Features, Vector

PACKAGE = "layers.gpkg"
SHAPEFILE_BYTES = 2**31 - 1
_SHORT_NAMES = {"frequency_mhz": "freq_mhz", "polarization": "pol"}


def write_vector(folder: Path, vector: Vector, formats: set[str]) -> list[str]:
    """Write each chunk to all the formats before making the next. Return any warnings."""
    shapefile, notes = folder / f"{vector.name}.shp", []
    for index, chunk in enumerate(vector.chunks()):
        if index and not len(chunk.geometry):
            continue
        wkb = shapely.to_wkb(chunk.geometry)
        if index and "shp" in formats and shapefile.stat().st_size + sum(map(len, wkb)) > SHAPEFILE_BYTES:
            for part in folder.glob(f"{vector.name}.*"):
                if part.suffix != ".geojson":
                    part.unlink()
            notes.append(
                f"{shapefile.name} would pass the format's limit of 2 GB, and was left out; the GeoPackage has no "
                "limit."
            )
            formats = formats - {"shp"}
        if "shp" in formats:
            _write(
                shapefile, vector, chunk, wkb, _short_names(chunk), index > 0, driver="ESRI Shapefile", encoding="UTF-8"
            )
        if "gpkg" in formats:  # version 1.2 opens in older QGIS without a warning
            _write(
                folder / PACKAGE,
                vector,
                chunk,
                wkb,
                list(chunk.columns),
                index > 0,
                driver="GPKG",
                layer=vector.name,
                dataset_options={"VERSION": "1.2"},
            )
        if "geojson" in formats:
            _write(
                folder / f"{vector.name}.geojson",
                vector,
                chunk,
                wkb,
                list(chunk.columns),
                index > 0,
                driver="GeoJSON",
                layer_options={"RFC7946": "YES"},
            )
    return notes


def _write(
    file: Path, vector: Vector, chunk: Features, wkb: Any, names: list[str], append: bool, **options: Any
) -> None:
    if options["driver"] == "GeoJSON" and append:
        return _append_geojson(file, vector, chunk, wkb, names, options)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL's notes on shapefile field widths
        pyogrio.raw.write(
            file,
            wkb,
            list(chunk.columns.values()),
            names,
            geometry_type=vector.kind,
            crs=vector.crs.to_wkt(),
            append=append,
            **options,
        )


def _append_geojson(
    file: Path, vector: Vector, chunk: Features, wkb: Any, names: list[str], options: dict[str, Any]
) -> None:
    """GDAL's own appending reads the whole file back; joining the two lists of features does not."""
    more = file.with_suffix(".more")
    _write(more, vector, chunk, wkb, names, False, **options)
    added = more.read_bytes().partition(b'"features": [')[2]
    more.unlink()
    with file.open("r+b") as stream:
        start = stream.seek(max(file.stat().st_size - 64, 0))
        before = stream.read().rpartition(b"]")[0].rstrip()
        stream.seek(start + len(before))
        stream.write((b"" if before.endswith(b"[") else b",") + added)
        stream.truncate()


def _short_names(chunk: Features) -> list[str]:
    """A shapefile's field names have ten characters."""
    names: list[str] = []
    for name in chunk.columns:
        short = _SHORT_NAMES.get(name, name)[:10]
        names.append(f"{short[:8]}{len(names):02d}" if short in names else short)
    return names


def embed_styles(package: Path, styles: dict[str, str]) -> None:
    """QGIS looks for a GeoPackage layer's default style in this table."""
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
