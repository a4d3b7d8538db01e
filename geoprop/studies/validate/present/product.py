"""The errors as tables, charts and points on a map, and the calibration's file."""

import math
from functools import partial

import numpy as np

from geoprop.engine.area import Bounds, lay_grid
from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.layers import Backdrop
from geoprop.export import styles
from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.formats.calibrations import calibration_text
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.export.styles import Entry
from geoprop.models.registry import MODELS
from geoprop.studies.common.present.descriptions import FIELD_UNIT, model_method, model_summary, model_title
from geoprop.studies.common.present.layers import point_layer, site_layer
from geoprop.studies.common.present.models import model_warnings_summary
from geoprop.studies.validate.compute.assess import Assessment
from geoprop.studies.validate.compute.comparison import LEFT_OUT, USED, Comparison
from geoprop.studies.validate.compute.fitting.held_out import CalibrationFit
from geoprop.studies.validate.compute.inputs import Campaign, ValidateInputs
from geoprop.studies.validate.present.databank import sg3_files
from geoprop.studies.validate.present.tables import (
    assessment_summary,
    assessment_tables,
    error_column,
    ranking_rows,
    rows_from,
    squares_table,
)
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.reading.window import Window

_ERROR_CLASSES = styles.diverging(0, (3, 10), "dB")
_MAP_PIXELS = 800
_METHOD = (
    "An error is the predicted field less the measured one. Each calibration is tested on blocks left out of its fit, "
    "and of the choice of its parameters. It is also fitted to the north, south, east and west halves of the survey, "
    "and tested on the other half. The baseline log_distance is free space with an offset and a slope fitted "
    "to these points, so compare it with the models' held-out errors."
)


def present(comparison: Comparison, assessment: Assessment, inputs: ValidateInputs) -> Product:
    """Turn the assessment into the summary, tables, charts, layers and files of the result."""
    counts = comparison.counts
    propagations = list(inputs.propagations.values())
    models = list(inputs.propagations)
    summary: Row = {
        "points": {"total": counts.total(), **{status: counts[status] for status in (USED, *LEFT_OUT)}},
        "block_km": assessment.grouped.block_km,
        "average_m": assessment.grouped.average_m,
        "ranking": ranking_rows(assessment),
        "models": {
            model: assessment_summary(performance) | model_summary(inputs.propagations[model])
            for model, performance in assessment.by_model.items()
        },
    }
    if comparison.flags:
        summary["model_warnings"] = model_warnings_summary(comparison.flags, "points")
    title = f"Predictions against {counts[USED]:,} measurements"
    method = [*(line for propagation in propagations for line in model_method(propagation)), _METHOD]
    product = Product(title, " · ".join(map(model_title, propagations)), summary, method)
    points = _point_rows(comparison, assessment)
    product.tables = [*assessment_tables(assessment), Table("residuals", "Each point", points, shown=False)]
    if assessment.grouped.average_m:
        product.tables.append(squares_table(assessment.grouped))
    product.charts = _charts((title, product.subtitle), comparison)
    by_model = assessment.by_model.items()
    fitted = {
        model: (_as_tested(performance.fit), performance.frequency_mhz)
        for model, performance in by_model
        if performance.fit
    }
    product.texts = {"calibration.toml": calibration_text(fitted)}
    campaign = inputs.measurements
    if isinstance(campaign, Campaign) and comparison.window:
        summary["rows"] = dict(campaign.rows)
        product.texts |= sg3_files(comparison, campaign, inputs.propagations)
        product.transmitters = {"transmitter": list(comparison.transmitters)}
        _add_backdrop(product, comparison.window, comparison)
    product.answer = _answer(assessment)
    _add_points(product, [row for row in points if not math.isnan(row["lat"])], models[0])
    return product


def _as_tested(fit: CalibrationFit) -> Calibration:
    """Return the calibration, marked with whether it helped on held-out blocks."""
    return fit.calibration._replace(is_proven=bool(fit.tested and fit.tested.helps))


def _answer(assessment: Assessment) -> str:
    """State the errors of the best model, at the points that all models predict."""
    entries = [entry for entry in assessment.ranking if entry.name in assessment.by_model]
    if not entries:
        return ""
    name, errors, held_out_db, uncalibrated_db = entries[0]
    subject = f"{MODELS[name].title}, the nearest of the models," if entries[1:] else MODELS[name].title
    error = f"errs by {errors.rms_error_db:.1f} dB RMS, with a mean of {errors.mean_error_db:+.1f} dB"
    if assessment.by_model[name].given_calibration:
        answer = f"With the given calibration, {subject} {error}. Uncalibrated, it errs by {uncalibrated_db:.1f} dB."
        after_fit = "With a new fit to these measurements instead"
    else:
        answer = f"{subject} {error}."
        after_fit = "Once calibrated"
    if held_out_db is None:
        return answer
    answer += f" {after_fit}, it errs by {held_out_db:.1f} dB on ground left out of the fit."
    fit = assessment.by_model[name].fit
    if fit and fit.halves:
        answer += f" Fitted to one half of the survey, it errs by {fit.halves.after_db:.1f} dB on the other half."
    return answer


def _point_rows(comparison: Comparison, assessment: Assessment) -> list[Row]:
    columns: dict[str, np.ndarray] = {"name": comparison.names}
    columns |= {name: getattr(comparison, name) for name in ("lat", "lon", "status", "environment")}
    numbers = {"distance_km": comparison.distance_km, "measured_dbuvm": comparison.measured_dbuvm}
    numbers |= {error_column(model): comparison.errors_db(model) for model in comparison.by_model}
    for model, performance in assessment.by_model.items():
        if performance.fit and performance.fit.calibration.terrain:
            numbers[error_column(model, "held_out")] = performance.held_out_errors_db
    columns |= {name: values.round(3) for name, values in numbers.items()}
    if comparison.window and len(comparison.transmitters) > 1:
        names = np.array([station.name for station in comparison.transmitters], object)
        columns |= {"transmitter": names[comparison.transmitter], "frequency_mhz": comparison.frequency_mhz}
    return rows_from(columns)


def _charts(titles: tuple[str, str], comparison: Comparison) -> list[Chart]:
    by_distance = []
    against_measured = []
    for model in comparison.by_model:
        errors_db = comparison.errors_db(model)
        has_error = ~np.isnan(errors_db)
        measured = comparison.measured_dbuvm[has_error]
        by_distance.append(Series(model, comparison.distance_km[has_error], errors_db[has_error], "."))
        against_measured.append(Series(model, measured, measured + errors_db[has_error], "."))
    span = np.quantile(comparison.measured_dbuvm[comparison.status == USED], [0, 1])
    against_measured.append(Series("Equal", span, span, "--", 7))
    draw = partial(draw_curves, titles=titles)
    error_labels = "Distance, km", "Predicted less measured, dB"
    field_labels = f"Measured, {FIELD_UNIT}", f"Predicted, {FIELD_UNIT}"
    return [
        Chart(
            "errors", "Errors by distance", partial(draw, curves=by_distance, labels=error_labels, log_x=True, level=0)
        ),
        Chart("agreement", "Predicted against measured", partial(draw, curves=against_measured, labels=field_labels)),
    ]


def _add_backdrop(product: Product, window: Window, comparison: Comparison) -> None:
    """Add a grid around the points and sites, with the relief and the sites on it."""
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
    """Add the layer of the points, coloured by one model's error."""
    if not rows:
        return
    entries = [Entry(entry.label, entry.colour, entry.label) for entry in _ERROR_CLASSES.entries]
    entries.append(Entry("Left out", styles.GREY, "Left out"))
    upper_limits_db = [entry.value for entry in _ERROR_CLASSES.entries]
    classes = np.searchsorted(upper_limits_db, [row[error_column(model)] for row in rows], side="right")
    rows = [row | {"class": entries[index].label} for row, index in zip(rows, classes, strict=True)]
    title = f"Predicted by {model} less measured"
    product.vectors.append(point_layer("residuals", title, rows, product.grid, entries, "class", labelled=False))
