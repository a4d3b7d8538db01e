"""The errors as tables, charts and points on a map, and the calibration's file."""

import math
from functools import partial

import numpy as np
import tomli_w

from geoprop.engine.area import Bounds, lay_grid
from geoprop.engine.layers import Backdrop
from geoprop.export import styles
from geoprop.export.charts import Curve, draw_curves
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.export.styles import Entry
from geoprop.presenting.layers import point_layer, site_layer
from geoprop.presenting.models import warnings_summary
from geoprop.presenting.phrases import FIELD_UNIT, model_method, model_summary, model_title
from geoprop.setup.campaign import Campaign
from geoprop.setup.validate import ValidateQuestion
from geoprop.studies.validate.assess import Assessment, Errors, Performance
from geoprop.studies.validate.compare import LEFT_OUT, USED, Comparison
from geoprop.studies.validate.databank import sg3_files
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.reading.window import Window

_ERROR_CLASSES = styles.about(0, (3, 10), "dB")
_MAP_PIXELS = 800
_METHOD = (
    "An error is the predicted field less the measured one. Each calibration is tested on blocks left out of its fit."
)


def present(comparison: Comparison, assessment: Assessment, question: ValidateQuestion) -> Product:
    counts = comparison.counts
    propagations = list(question.propagations.values())
    models = list(question.propagations)
    summary: Row = {
        "points": {"total": counts.total(), **{status: counts[status] for status in (USED, *LEFT_OUT)}},
        "block_km": assessment.block_km,
        "models": {
            model: _summary(found) | model_summary(question.propagations[model])
            for model, found in assessment.by_model.items()
        },
    }
    if comparison.flags:
        summary["model_warnings"] = warnings_summary(comparison.flags, "points")
    title = f"Predictions against {counts[USED]:,} measurements"
    method = [*(line for propagation in propagations for line in model_method(propagation)), _METHOD]
    product = Product(title, " · ".join(map(model_title, propagations)), summary, method)
    points = _point_rows(comparison)
    product.tables = [*_tables(assessment), Table("residuals", "Each point", points, shown=False)]
    product.charts = _charts((title, product.subtitle), comparison)
    fitted = {model: _fit(found) for model, found in assessment.by_model.items() if found.calibration}
    product.texts = {"calibration.toml": tomli_w.dumps({"format": 1, "models": fitted})}
    if isinstance(campaign := question.measurements, Campaign) and comparison.window:
        summary["rows"] = dict(campaign.rows)
        product.texts |= sg3_files(comparison, campaign, question.propagations)
        _add_backdrop(product, comparison.window, comparison)
    _add_points(product, [row for row in points if not math.isnan(row["lat"])], models[0])
    return product


def _errors_row(errors: Errors) -> Row:
    row = errors._asdict()
    return {"count": row.pop("points"), **row}


def _distance_rows(found: Performance) -> list[Row]:
    return [{"from_km": low, "to_km": high, **_errors_row(errors)} for (low, high), errors in found.by_distance.items()]


def _cover_rows(found: Performance) -> list[Row]:
    return [{"land_cover": name, **_errors_row(errors)} for name, errors in found.by_land_cover.items()]


def _fit(found: Performance) -> Row | None:
    if not found.calibration:
        return None
    return found.calibration.line | ({"frequency_mhz": found.frequency_mhz} if found.frequency_mhz else {})


def _calibration_rows(found: Performance) -> list[Row]:
    if not found.calibration:
        return []
    line = {name: round(getattr(found.calibration, name), 2) for name in ("offset_db", "slope_db_per_decade")}
    return [line | (found.held_out._asdict() if found.held_out else {})]


def _summary(found: Performance) -> Row:
    return _errors_row(found.errors) | {
        "no_prediction": found.no_prediction,
        "by_distance": _distance_rows(found),
        "by_land_cover": _cover_rows(found),
        "fit": _fit(found),
        "cross_validation": found.held_out._asdict() if found.held_out else None,
    }


def _tables(assessment: Assessment) -> list[Table]:
    kinds = [
        ("errors", "Predicted less measured", lambda found: [_errors_row(found.errors)]),
        ("by_distance", "By distance", _distance_rows),
        ("by_land_cover", "By land cover at the receiver", _cover_rows),
        ("calibration", "Calibration, and its gain on blocks left out of the fit", _calibration_rows),
    ]
    by_model = assessment.by_model.items()
    return [
        Table(name, title, [{"model": model} | row for model, found in by_model for row in rows_of(found)])
        for name, title, rows_of in kinds
    ]


def _error_column(model: str) -> str:
    return f"{model.replace('-', '_')}_error_db"


def _point_rows(comparison: Comparison) -> list[Row]:
    columns: dict[str, np.ndarray] = {"name": comparison.names}
    columns |= {name: getattr(comparison, name) for name in ("lat", "lon", "status", "environment")}
    numbers = {"distance_km": comparison.distance_km, "measured_dbuvm": comparison.measured_dbuvm}
    numbers |= {_error_column(model): comparison.errors_db(model) for model in comparison.by_model}
    columns |= {name: values.round(3) for name, values in numbers.items()}
    if comparison.window and len(comparison.transmitters) > 1:
        names = np.array([station.name for station in comparison.transmitters], object)
        columns |= {"transmitter": names[comparison.transmitter], "frequency_mhz": comparison.frequency_mhz}
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def _charts(titles: tuple[str, str], comparison: Comparison) -> list[Chart]:
    by_distance = []
    against = []
    for model in comparison.by_model:
        errors_db = comparison.errors_db(model)
        own = ~np.isnan(errors_db)
        measured = comparison.measured_dbuvm[own]
        by_distance.append(Curve(model, comparison.distance_km[own], errors_db[own], "."))
        against.append(Curve(model, measured, measured + errors_db[own], "."))
    span = np.quantile(comparison.measured_dbuvm[comparison.status == USED], [0, 1])
    against.append(Curve("Equal", span, span, "--", 7))
    draw = partial(draw_curves, titles=titles)
    error_labels = "Distance, km", "Predicted less measured, dB"
    field_labels = f"Measured, {FIELD_UNIT}", f"Predicted, {FIELD_UNIT}"
    return [
        Chart(
            "errors", "Errors by distance", partial(draw, curves=by_distance, labels=error_labels, log_x=True, level=0)
        ),
        Chart("agreement", "Predicted against measured", partial(draw, curves=against, labels=field_labels)),
    ]


def _add_backdrop(product: Product, window: Window, comparison: Comparison) -> None:
    stations = comparison.transmitters
    used = comparison.status == USED
    lon = np.r_[[station.lon for station in stations], comparison.lon[used]]
    lat = np.r_[[station.lat for station in stations], comparison.lat[used]]
    west, south, east, north = Region(lon, lat).bounds(lon[0])
    corners = Region(np.array([west, west, east, east]), np.array([south, north, south, north]))
    area = Bounds(*corners.widened(1500).bounds(lon[0]))
    side_km = max(lay_grid(area, 1000, None).shape)
    product.grid = lay_grid(area, 1000 * side_km / _MAP_PIXELS, None)
    product.backdrop = Backdrop.of(window, product.grid)
    product.vectors.append(site_layer(product.grid, transmitter=stations))


def _add_points(product: Product, rows: list[Row], model: str) -> None:
    """Coloured by one model's error."""
    if not rows:
        return
    entries = [Entry(entry.label, entry.colour, entry.label) for entry in _ERROR_CLASSES.entries]
    entries.append(Entry("Left out", styles.GREY, "Left out"))
    tops = [entry.value for entry in _ERROR_CLASSES.entries]
    classes = np.searchsorted(tops, [row[_error_column(model)] for row in rows], side="right")
    rows = [row | {"class": entries[index].label} for row, index in zip(rows, classes, strict=True)]
    title = f"Predicted by {model} less measured"
    product.vectors.append(point_layer("residuals", title, rows, product.grid, entries, "class", labelled=False))
