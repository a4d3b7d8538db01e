"""The writer of a clean station list, in geoprop's own columns, which reads back unchanged."""

import csv
import io
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats

Cell = str | float | None
COLUMNS = (
    *("name", "lat", "lon", "height_m", "antenna_altitude_m", "site_altitude_m", "stands_on_dem"),
    "frequency_mhz",
    *("erp_kw", "erp_h_dbw", "erp_v_dbw", "polarization", "system", "bandwidth_mhz", "multiplex", "sfn", "delay_us"),
    *("directional", "pattern", "azimuth_deg", "tilt_deg", "electrical_tilt_deg", "gain_dbi", "pattern_rotation_deg"),
    *("attenuations_db", "attenuations_h_db", "attenuations_v_db", "effective_heights_m", "haat_m", "fcc_class"),
    "cost",
)


def station_row(station: Station) -> dict[str, Cell]:
    """Return a station's cells by column, without the empty ones."""
    cells: dict[str, Cell] = {
        "name": station.name,
        "lat": station.lat,
        "lon": station.lon,
        "height_m": None if np.isnan(station.height_m) else station.height_m,
        "antenna_altitude_m": station.antenna_altitude_m if np.isnan(station.height_m) else None,
        "site_altitude_m": station.site_altitude_m,
        "stands_on_dem": "yes" if station.stands_on_dem else None,
        "frequency_mhz": station.frequency_mhz,
        "erp_kw": 10 ** (station.erp_dbkw / 10),
        "polarization": station.polarization,
        "system": station.system,
        "bandwidth_mhz": station.bandwidth_mhz,
        "multiplex": station.multiplex,
        "sfn": station.sfn,
        "delay_us": station.delay_us or None,
        "cost": station.cost,
        "effective_heights_m": " ".join(f"{height_m:.10g}" for height_m in station.effective_heights_m or ()) or None,
        "haat_m": station.haat_m,
        "fcc_class": station.fcc_class,
        **(station.antenna_cells or _antenna_cells(station)),
    }
    if station.polarization == "mixed" and (station.polarized_cuts or station.vertical_share != 0.5):
        horizontal_dbkw, vertical_dbkw = station.polarized_erps_dbkw()
        cells |= {"erp_h_dbw": horizontal_dbkw + 30, "erp_v_dbw": vertical_dbkw + 30}
    filled = {column: cell for column in COLUMNS if (cell := cells.get(column)) is not None and cell == cell}
    return {column: cell if isinstance(cell, str) else _rounded(column, cell) for column, cell in filled.items()}


def _rounded(column: str, number: float) -> float:
    """Round away the error that floating-point arithmetic adds in the last digits."""
    return float(f"{number:.12g}") if column == "erp_kw" else round(float(number), 10) + 0.0


def _antenna_cells(station: Station) -> dict[str, Cell]:
    antenna = station.antenna
    cells: dict[str, Cell] = {"gain_dbi": antenna.peak_gain_dbi or None}
    if not antenna.horizontal.size:
        return cells | {"directional": "yes" if station.directional else None}
    cells |= {"pattern_rotation_deg": antenna.azimuth_deg or None, "tilt_deg": antenna.tilt_deg or None}
    if cuts := station.polarized_cuts:
        return cells | {"attenuations_h_db": _cut_text(cuts.horizontal), "attenuations_v_db": _cut_text(cuts.vertical)}
    return cells | {"attenuations_db": _cut_text(antenna.horizontal)}


def _cut_text(cut: Floats) -> str:
    """Format a horizontal pattern as 36 attenuations, or else as AZIMUTH:ATTENUATION pairs."""
    azimuths_deg, gains_db = cut[:, (cut[0] >= 0) & (cut[0] < 360)]
    texts = [f"{abs(gain_db):.8g}" for gain_db in gains_db]
    if np.array_equal(azimuths_deg, np.arange(0, 360, 10)):
        return " ".join(texts)
    return " ".join(f"{azimuth_deg:.10g}:{text}" for azimuth_deg, text in zip(azimuths_deg, texts, strict=True))


def list_text(stations: Sequence[Station], folder: Path) -> str:
    """Return the CSV text of a list that will be saved in `folder`. Paths of patterns are relative to that folder."""
    rows = []
    for station in stations:
        row = station_row(station)
        if station.polarized_cuts:  # The total's peak is then not the sum of the two, and follows from the other cells.
            del row["erp_kw"]
        if Path(pattern := str(row.get("pattern", ""))).is_file():
            row["pattern"] = _path_from(folder, pattern)
        rows.append({column: _escaped(cell) for column, cell in row.items()})
    stream = io.StringIO()
    writer = csv.DictWriter(stream, [name for name in COLUMNS if any(name in row for row in rows)], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()


def _path_from(folder: Path, file: str) -> str:
    with suppress(ValueError):  # There is no relative path to another drive.
        return Path(os.path.relpath(Path(file).resolve(), folder.resolve())).as_posix()
    return file


def _escaped(cell: Cell) -> Cell:
    """Put an apostrophe before text that would be taken for a formula or a comment. The reader removes it."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@#]", cell) else cell
