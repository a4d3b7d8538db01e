"""calibration.toml."""

import math
from collections.abc import Mapping

import tomli_w

from geoprop.engine.calibration import NEWEST_FORMAT, Calibration, TerrainFit
from geoprop.engine.calibration.kriging import Kriging, Surface
from geoprop.export.product import Row


def calibration_text(by_model: Mapping[str, tuple[Calibration, float | None]]) -> str:
    """Each with its frequency, if all points shared one. A release that knows only lines refuses format 2."""
    models = {}
    for model, (calibration, frequency_mhz) in by_model.items():
        models[model] = line_row(calibration, frequency_mhz)
        if not calibration.is_proven:
            models[model]["proven"] = False
        if calibration.terrain:
            models[model]["terrain"] = _terrain_table(calibration.terrain)
    has_terrain = any("terrain" in table for table in models.values())
    return tomli_w.dumps({"format": NEWEST_FORMAT if has_terrain else 1, "models": models}, multiline_strings=True)


def line_row(calibration: Calibration, frequency_mhz: float | None) -> Row:
    return calibration.line | ({"frequency_mhz": frequency_mhz} if frequency_mhz else {})


def _terrain_table(fit: TerrainFit) -> Row:
    parts: Row = {}
    if fit.trend:
        terms = {
            term.name: {"db_per_unit": term.db_per_unit, "span": [term.least, term.most]} for term in fit.trend.terms
        }
        parts["trend"] = {"intercept_db": fit.trend.intercept_db, "terms": terms}
        if math.isfinite(fit.trend.headroom_db):
            parts["trend"]["headroom_db"] = fit.trend.headroom_db
    if fit.kriging:
        parts["kriging"] = _kriging_table(fit.kriging)
    return {"error_db": fit.error_db, "parts": list(parts), "measured": fit.scope._asdict(), **parts}


def _kriging_table(kriging: Kriging) -> Row:
    surfaces = [
        {
            "site": surface.site,
            "frequency_mhz": surface.frequency_mhz,
            "cells": _cell_lines(surface),
        }
        for surface in kriging.surfaces
    ]
    return {
        "range_km": kriging.range_km,
        "explained": kriging.explained,
        "transmitters": len(surfaces),
        "surfaces": surfaces,
    }


def _cell_lines(surface: Surface) -> str:
    """As text, since TOML's arrays of this size take as long to read as a small map to compute."""
    cells = zip(surface.east_km, surface.north_km, surface.weight_db, strict=True)
    return "".join(f"{east_km:.4f} {north_km:.4f} {weight_db:.4f}\n" for east_km, north_km, weight_db in cells)
