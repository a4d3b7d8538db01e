"""Antenna patterns in tables with a header."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.radio.power import DIPOLE_GAIN_DBI
from geoprop.readers.patterns.cuts import azimuth_cut, elevation_cut, unscaled_pattern, vendor_pattern
from geoprop.readers.patterns.values import attenuation_cuts_db, field_to_db, unlabelled_to_db
from geoprop.readers.tables import Row, Table, read_table, simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

COLUMNS = {
    "azimuth_deg": "azimuth az bearing bearing_deg azimut азимут azimuth_angle azimuth_angle_deg azimuth_degrees "
    "horizontal_angle horizontal_angle_deg",
    "elevation_deg": "elevation el elev elevation_angle elevation_angle_deg elevation_degrees",
    "attenuation_db": "attenuation att attn att_db attn_db loss loss_db",
    "gain_dbi": "dbi",
    "gain_dbd": "dbd",
    "relative_field": "field rel_field e_emax field_value relative_field_value relative_voltage",
    "gain_db": "gain db relative_gain relative_gain_db value",
    "depression_deg": "depression depression_angle depression_angle_deg depression_degrees",
    "angle_deg": "angle deg degrees angle_degrees",
    "plane": "cut",
    "horizontal_db": "horizontal h",
    "vertical_db": "vertical v",
}
_VALUES = ("attenuation_db", "gain_dbi", "gain_dbd", "relative_field", "gain_db")
_BY_PLANE = ("horizontal_db", "vertical_db")
_ELEVATIONS = ("elevation_deg", "depression_deg")
_ANGLES = ("azimuth_deg", *_ELEVATIONS, "angle_deg")
_PLANES = {"h": "horizontal", "a": "horizontal", "г": "horizontal", "v": "vertical", "e": "vertical", "в": "vertical"}


def read_pattern_table(file: Path, setting: str) -> Pattern:
    """Read a pattern from a table.

    A row belongs to the cut that its column `plane` names. Without one, it is vertical if it has an elevation or a
    depression.
    """
    table = read_table(file, setting, COLUMNS)
    table.require(_ANGLES, (*_VALUES, *_BY_PLANE))
    value_column = table.first_of(*_VALUES)
    unused = [
        table.headings[name] for name in (*_VALUES, *_BY_PLANE) if name in table.headings and name != value_column
    ]
    if value_column and unused:
        quoted = [f"'{heading}'" for heading in unused]
        journal.warn(
            Notice(
                "pattern-columns-unused",
                f"{file}: the pattern was read from '{table.headings[value_column]}', and not from {listed(quoted)}.",
                values={"file": str(file), "column": table.headings[value_column], "unused_columns": unused},
            )
        )
    points = _points(table, value_column)
    table.check()
    pairs = {plane: np.array(plane_points).T for plane, plane_points in points.items() if plane_points}
    for plane, (angles, _) in pairs.items():
        if np.unique(angles).size < angles.size:
            raise InputError(
                f"{file} repeats an angle of its {plane} cut. Give two cuts of one antenna at one frequency, not "
                "a grid of directions."
            )
    if value_column == "attenuation_db":
        gains_db = attenuation_cuts_db(file, list(pairs.values()))
    else:
        gains_db = [_relative_db(values, value_column, file) for _, values in pairs.values()]
    cuts = {}
    for plane, gain_db in zip(pairs, gains_db, strict=True):
        make_cut = azimuth_cut if plane == "horizontal" else elevation_cut
        cuts[plane] = make_cut(file, pairs[plane][0], gain_db)
    peaks = [float(values.max()) for _, values in pairs.values()]
    if not cuts:
        raise InputError(f"{file} has angles, but no values.")
    peak_dbi = {"gain_dbi": max(peaks), "gain_dbd": max(peaks) + DIPOLE_GAIN_DBI}.get(value_column or "")
    if len(cuts) == 2:
        return vendor_pattern(file, cuts["horizontal"], cuts["vertical"], peak_dbi, None)
    pattern = unscaled_pattern(file, cuts.get("horizontal", NO_CUT), cuts.get("vertical", NO_CUT))
    return replace(pattern, peak_gain_dbi=peak_dbi)


def _points(table: Table, value_column: str | None) -> dict[str, list[tuple[float, float]]]:
    """Return each plane's angles and values. Vertical angles grow downward."""
    points: dict[str, list[tuple[float, float]]] = {"horizontal": [], "vertical": []}
    vertical_azimuths = set()
    for row in (row for row in table if row.cells):
        if not value_column:
            for plane in points:
                if (value := row.value(f"{plane}_db", "db")) is not None:
                    points[plane].append((_angle_deg(row, plane), value))
            continue
        plane = _plane(row)
        points[plane].append((_angle_deg(row, plane), row.value(value_column, "db", required=True) or 0.0))
        if "azimuth_deg" in row.cells and plane == "vertical" and not row.cells.keys().isdisjoint(_ELEVATIONS):
            vertical_azimuths.add(row.value("azimuth_deg", "deg"))
    if len(vertical_azimuths) > 1:
        raise InputError(
            f"{table.source} has rows with both an azimuth and an elevation. Give two cuts, not a grid of directions: "
            "leave the other angle empty, or add a column plane with H or V."
        )
    return points


def _plane(row: Row) -> str:
    if not (text := row.text("plane")):
        return "horizontal" if row.cells.keys().isdisjoint(_ELEVATIONS) else "vertical"
    if simplified(text)[:1] not in _PLANES:
        row.fail("plane", f"{text!r} is neither horizontal nor vertical")
    return _PLANES.get(simplified(text)[:1], "horizontal")


def _angle_deg(row: Row, plane: str) -> float:
    columns = ("azimuth_deg", "angle_deg") if plane == "horizontal" else (*_ELEVATIONS, "angle_deg", "azimuth_deg")
    column = next((name for name in columns if name in row.cells), None) or row.table.first_of(*columns) or columns[0]
    angle_deg = row.value(column, "deg", required=True) or 0.0
    if plane == "vertical" and column not in _ELEVATIONS:
        journal.remark(f"{row.table.source}: vertical angles were taken to grow downward from the horizon.")
    return -angle_deg if column == "elevation_deg" else angle_deg


def _relative_db(values: Floats, value_column: str | None, file: Path) -> Floats:
    """Convert the values of a column to gains in dB relative to the full power."""
    if value_column == "relative_field":
        return field_to_db(values, file)
    if value_column in ("gain_dbi", "gain_dbd"):
        return values - values.max()
    if value_column == "gain_db" and values.max() > 0:
        raise InputError(
            f"{file} has gains up to {values.max():g} in bare dB, which is ambiguous; call the column gain_dbi or "
            "gain_dbd."
        )
    return unlabelled_to_db(values, file)
