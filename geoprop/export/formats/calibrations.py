"""The writer of calibration.toml."""

import math
from collections.abc import Mapping

import tomli_w

from geoprop.engine.calibration.correction import Calibration, TerrainFit
from geoprop.engine.calibration.file_format import END_TABLE, NEWEST_FORMAT, count_values
from geoprop.engine.calibration.kriging import Kriging
from geoprop.engine.calibration.support import Support
from geoprop.export.product import Row
from geoprop.runtime.compiled import Floats


def calibration_text(by_model: Mapping[str, tuple[Calibration, float | None]]) -> str:
    """Return the file's text. Each calibration comes with its frequency, if all its points shared one."""
    models = {}
    for model, (calibration, frequency_mhz) in by_model.items():
        models[model] = line_row(calibration, frequency_mhz)
        if not calibration.is_proven:
            models[model]["proven"] = False
        if calibration.terrain:
            models[model]["terrain"] = _terrain_table(calibration.terrain)
        assert calibration.support
        models[model]["support"] = _support_table(calibration.support)
    counts = {model: count_values(table) for model, table in models.items()}
    return tomli_w.dumps({"format": NEWEST_FORMAT, "models": models, END_TABLE: counts}, multiline_strings=True)


def line_row(calibration: Calibration, frequency_mhz: float | None) -> Row:
    """Return a calibration's straight-line correction as a row, with its frequency if it has one."""
    return calibration.line | ({"frequency_mhz": frequency_mhz} if frequency_mhz else {})


def _terrain_table(fit: TerrainFit) -> Row:
    parts: Row = {}
    if fit.trend:
        terms = {
            term.name: {"db_per_unit": term.db_per_unit, "span": [term.least, term.most], "mean": term.mean}
            for term in fit.trend.terms
        }
        parts["trend"] = {"intercept_db": fit.trend.intercept_db, "terms": terms}
        if math.isfinite(fit.trend.headroom_db):
            parts["trend"]["headroom_db"] = fit.trend.headroom_db
    if fit.kriging:
        parts["kriging"] = _kriging_table(fit.kriging)
    return {"error_db": fit.error_db, "parts": list(parts), **parts}


def _kriging_table(kriging: Kriging) -> Row:
    surfaces = [
        {
            "site": surface.site,
            "frequency_mhz": surface.frequency_mhz,
            "cells": _cell_lines(surface.east_km, surface.north_km, surface.weight_db),
        }
        for surface in kriging.surfaces
    ]
    return {
        "range_km": kriging.range_km,
        "explained": kriging.explained,
        "transmitters": len(surfaces),
        "surfaces": surfaces,
    }


def _support_table(support: Support) -> Row:
    errors_db = {"remote_error_db": support.remote_error_db, "other_sites_error_db": support.other_sites_error_db}
    grounds = [
        {
            "site": ground.site,
            "frequency_mhz": ground.frequency_mhz,
            "cell_km": ground.cell_km,
            "margin_km": ground.margin_km,
            "cells": _cell_lines(ground.east_km, ground.north_km),
        }
        for ground in support.grounds
    ]
    return {
        "helps_elsewhere": support.helps_elsewhere,
        "site_reach_km": support.site_reach_km,
        **{name: error_db for name, error_db in errors_db.items() if error_db is not None},
        "measured": support.scope._asdict(),
        "grounds": grounds,
    }


def _cell_lines(*columns: Floats) -> str:
    """Write cells as text, since TOML's arrays of this size take as long to read as a small map to compute."""
    return "".join(" ".join(f"{value:.4f}" for value in cell) + "\n" for cell in zip(*columns, strict=True))
