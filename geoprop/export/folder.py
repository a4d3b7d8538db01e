"""The writing of all of a product's files into a result folder."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from geoprop.export.drawing import hillshade
from geoprop.export.drawing.map_picture import map_charts
from geoprop.export.drawing.pictures import render_png
from geoprop.export.formats.geotiff import write_geotiff
from geoprop.export.formats.qml import style_file
from geoprop.export.formats.tables import csv_text, json_text, plain
from geoprop.export.product import Chart, Product, Vector
from geoprop.export.report import REPORT
from geoprop.export.report.sketches import Sketch
from geoprop.export.storage.edits import written_checksums
from geoprop.export.storage.inputs import keep_inputs, keep_last_copies
from geoprop.export.storage.manifest import COPIES, MANIFEST, STUDY, SUMMARY, Manifest
from geoprop.export.storage.ownership import Destination
from geoprop.export.storage.staging import check_destination, staged
from geoprop.export.write_errors import explaining_failures
from geoprop.runtime import journal, progress
from geoprop.runtime.notices import summary_items


def charts_of(product: Product) -> list[Chart]:
    """Return the product's maps and charts. The maps come first if the product has rasters."""
    maps = map_charts(product) if product.grid else []
    return maps + product.charts if product.rasters else product.charts + maps


def pictures_of(product: Product) -> dict[str, tuple[str, bytes]]:
    """Render every picture, and return its title and PNG by the name of its file."""
    return {chart.name: (chart.title, render_png(chart)) for chart in charts_of(product)}


def full_summary(product: Product, saving_remarks: Sequence[str] = ()) -> dict[str, Any]:
    """Return the summary as JSON values, with the warnings and with any remarks from saving."""
    summary = product.summary | summary_items(product.warnings)
    if saving_remarks:
        summary["remarks"] = [*saving_remarks, *summary.get("remarks", ())]
    return dict(plain(summary))


def with_implied(outputs: Collection[str]) -> set[str]:
    """Return the kinds of output, with the layers that a QGIS project needs if one is asked for."""
    return set(outputs) | ({"tif", "gpkg"} if "qgz" in outputs else set())


def write_folder(product: Product, folder: Path, outputs: Collection[str], overwrite: bool) -> list[str]:
    """Write the result folder, and return the remarks about replacing an earlier result."""
    destination = check_destination(folder, overwrite)
    for file in product.inputs:
        destination.refuse_input(file.path, file.setting, copied=file.content is not None)
    with staged(destination, overwrite) as work, journal.recording() as recorded:
        recorded.warnings = product.warnings  # Warnings from writing also belong in the report and the summary.
        with explaining_failures(folder, work):
            _write_all(product, work, with_implied(outputs))
            return _write_records(product, work, destination)


def _write_all(product: Product, work: Path, outputs: set[str]) -> None:
    # Pictures need the most memory, so they come before the vector libraries are loaded.
    pictures = pictures_of(product) if outputs & {"png", "html"} else {}
    if "png" in outputs:
        for name, (_, png) in pictures.items():
            (work / f"{name}.png").write_bytes(png)
    relief = hillshade.shade(product.backdrop) if product.backdrop and "qgz" in outputs else None
    if "tif" in outputs and product.grid:
        layers = [(raster, product.grid) for raster in product.rasters]
        layers += [(relief, product.backdrop.grid)] if relief and product.backdrop else []
        tags = product.settings | ({"TIFFTAG_COPYRIGHT": " ".join(product.credits)} if product.credits else {})
        for raster, grid in progress.track(layers, progress.WRITING_RASTERS, len(layers)):
            write_geotiff(work / f"{raster.name}.tif", raster, grid, tags)
            _write_text(work / f"{raster.name}.qml", style_file(raster))
    sketches = [Sketch(vector, product.grid) for vector in product.vectors if product.grid and "html" in outputs]
    if product.vectors and outputs & {"shp", "gpkg", "geojson"}:
        _write_vectors([sketch.watched() for sketch in sketches] or product.vectors, work, outputs)
    if "qgz" in outputs and (product.rasters or product.vectors):
        from geoprop.export.formats.qgis_project import write_project

        write_project(work, product, relief)
    if "kmz" in outputs and (product.rasters or product.vectors):
        from geoprop.export.formats.kmz import write_kmz

        write_kmz(work, product)
    if "html" in outputs:
        from geoprop.export.report.page import report_page

        _write_text(work / REPORT, report_page(product, pictures, sketches))
    for table in product.tables:
        if table.rows:
            # Without a byte order mark, Excel garbles non-Latin names.
            _write_text(work / f"{table.name}.csv", csv_text(table), "utf-8-sig")
    for name, text in product.texts.items():
        _write_text(work / name, text, errors="surrogateescape")  # A copy of a user's file keeps its bytes.


def _write_records(product: Product, work: Path, destination: Destination) -> list[str]:
    """Write what it takes to repeat the study and to replace the folder. Return the remarks about that."""
    inputs = keep_inputs(product.inputs, work, destination)
    _write_text(work / STUDY, tomli_w.dumps(plain(product.settings)))
    _write_text(work / MANIFEST, Manifest(inputs, written_checksums(work)).text())
    names = {SUMMARY, *(path.name for path in work.iterdir())}
    if any(entry.copy for entry in inputs):  # The folder is listed even if all the copies are in place already.
        names.add(COPIES)
    # These copies are not listed among the result's files, so no later result removes them.
    remarks = keep_last_copies(inputs, work, destination)
    _write_text(work / SUMMARY, json_text(full_summary(product, remarks) | {"files": sorted(names)}))
    return remarks


def _write_text(file: Path, text: str, encoding: str = "utf-8", errors: str = "replace") -> None:
    file.parent.mkdir(exist_ok=True)
    file.write_text(text, encoding=encoding, errors=errors, newline="\n")


def _write_vectors(vectors: list[Vector], work: Path, outputs: set[str]) -> None:
    from geoprop.export.formats.vectors import PACKAGE, check_package, embed_styles, write_vector

    styles = {vector.name: style_file(vector) for vector in vectors}
    counts = {}
    for vector in progress.track(vectors, progress.WRITING_VECTORS, len(vectors)):
        counts[vector.name] = write_vector(work, vector, outputs)
        if outputs & {"shp", "geojson"}:
            (work / f"{vector.name}.qml").write_text(styles[vector.name], encoding="utf-8")
    if "gpkg" in outputs:
        embed_styles(work / PACKAGE, styles)
        check_package(work / PACKAGE, counts)
