"""Read a row's antenna: a pattern file or a pattern in the row, for one polarisation or for each."""

import os
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geoprop.errors import InputError, listed, message_with
from geoprop.radio.antenna import DISH, Antenna
from geoprop.radio.pattern import NO_CUT, Pattern, horizontal_cut, is_flat, mount
from geoprop.radio.polarization import PolarizedCuts, gains_db
from geoprop.readers.patterns import dish_name, read_pattern
from geoprop.readers.stations.columns import PATTERN_VALUE_COLUMNS
from geoprop.readers.stations.powers import RowPower, gain_dbi, unit_of_peak
from geoprop.readers.stations.row_warnings import RowWarnings
from geoprop.readers.stations.series import parse_series
from geoprop.readers.stations.unread_columns import possible_azimuths
from geoprop.readers.tables.column_checks import texts_in
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import simplified
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

HALF_POWER_DB = 3
DEEPEST_NULL = 1e-4  # a relative field of 0 is taken as -80 dB
_OMNIDIRECTIONAL = {"omni", "nd", "od", "isotropic", "omnidirectional", "non_directional", "nondirectional"}
_DIRECTIONAL = {"d", "da", "directional"}
_NO = {"no", "n", "false", "0", "0_0"}


@dataclass(frozen=True)
class RowAntenna:
    """The antenna that a row describes."""

    antenna: Antenna = field(default_factory=Antenna)
    cuts: PolarizedCuts | None = None
    directional: bool = False
    cells: dict[str, str | float] = field(default_factory=dict)  # becomes Station.antenna_cells


@dataclass
class AntennaReader:
    """Reads the antennas of one table's rows, and reads each pattern file only once."""

    folder: Path  # where the paths of patterns start
    row_warnings: RowWarnings
    _files: dict[tuple[str, str, float | None], Pattern | str | InputError] = field(default_factory=dict)
    _possible_azimuths: list[str] | None = None  # the headings, once they have been sought

    def row_antenna(self, row: Row, power: RowPower, frequency_mhz: float | None) -> RowAntenna:
        """Return a row's antenna. The result means nothing if the row has errors."""
        given = {
            "gain_dbi": gain_dbi(row),
            **{column: row.value(column, "deg") for column in ("azimuth_deg", "tilt_deg", "electrical_tilt_deg")},
        }
        if uptilt_deg := row.value("uptilt_deg", "deg"):
            if given["tilt_deg"]:
                row.fail("uptilt_deg", "the row has a tilt down as well; keep one of the two")
            given["tilt_deg"] = -uptilt_deg
        mounting: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        name = row.text("pattern") or "omni"
        flag = simplified(row.text("directional") or "no")
        directional = simplified(name) in _DIRECTIONAL or flag not in _OMNIDIRECTIONAL | _NO
        in_row = next((column for column in PATTERN_VALUE_COLUMNS if column in row.cells), None)
        if simplified(name) not in _OMNIDIRECTIONAL | _DIRECTIONAL:
            if in_row:
                self.row_warnings.add(
                    row,
                    Notice(
                        "pattern-values-unused", "the pattern file was used, and not the pattern's values in the row"
                    ),
                )
            row_antenna = row.parse("pattern", lambda _: self._from_file(row, name, power, mounting, frequency_mhz))
            if row_antenna and row.cells.keys().isdisjoint(("azimuth_deg", "pattern_rotation_deg")):
                self._check_missing_azimuth(row, row_antenna.antenna)
            return row_antenna or RowAntenna()
        if in_row and (cuts := self._row_cuts(row, power)):
            return row.parse(in_row, lambda _: _from_row(row, cuts, power, mounting)) or RowAntenna()
        if directional:
            self.row_warnings.add(
                row,
                Notice(
                    "directional-without-pattern",
                    "these stations are marked as directional, but have no pattern, or a flat one. They were taken to"
                    " radiate their peak power all round, which overstates their service and their interference",
                ),
            )
        elif any(value for key, value in mounting.items() if key != "gain_dbi"):
            self.row_warnings.add(
                row,
                Notice(
                    "angles-without-pattern",
                    "some stations have an azimuth or a tilt but no pattern, and so are omnidirectional",
                ),
            )
        return RowAntenna(mount(None, gain_dbi=mounting.get("gain_dbi")), directional=directional)

    def _check_missing_azimuth(self, row: Row, antenna: Antenna) -> None:
        """Refuse or warn of a directional antenna that nothing aims. A pattern may also be drawn from true north."""
        is_dish = antenna.kind == DISH
        if antenna.azimuth_deg or (not is_dish and is_flat(antenna.horizontal)):
            return
        table = row.table
        if self._possible_azimuths is None:
            self._possible_azimuths = [f"'{table.header[index]}'" for index in possible_azimuths(table)]
        suspects = listed(self._possible_azimuths)
        points_north = is_dish or _is_in_main_beam(antenna.horizontal, 0.0)
        if points_north and self._possible_azimuths:
            raise InputError(
                f"{table.source}: the antenna in row {row.number} is directional but has no azimuth, and would point "
                f"north. The azimuth may be in a column that was not understood: {suspects}. Give `column` "
                "azimuth_deg=HEADING; or, if north is right, `fill` azimuth_deg=0."
            )
        if points_north:
            self.row_warnings.add(
                row,
                Notice(
                    "azimuth-missing",
                    "these directional antennas have no azimuth, and so point north",
                    remedy="Give azimuth_deg, even if it is 0.",
                ),
            )
        elif self._possible_azimuths:
            self.row_warnings.add(
                row,
                Notice(
                    "azimuth-column-unread",
                    f"these directional antennas have no azimuth, and were not turned; it may be in {suspects}",
                ),
            )

    def _from_file(
        self, row: Row, name: str, power: RowPower, mounting: dict[str, Any], frequency_mhz: float | None
    ) -> RowAntenna:
        source = dish_name(name) or str(self.folder / name.replace("\\", "/"))
        if rotation_deg := row.value("pattern_rotation_deg", "deg"):
            mounting["azimuth_deg"] = mounting.get("azimuth_deg", 0.0) + rotation_deg
        try:
            polarization = "vertical" if power.polarization == "vertical" else "horizontal"
            pattern = self._file(source, polarization, frequency_mhz)
        except InputError as error:
            if pattern_exists(Path(source)):
                raise InputError(message_with(error, "pattern", "the pattern")) from None
            heading = row.table.headings.get("pattern", "pattern")
            raise InputError(
                f"the pattern file {source} does not exist. If the column holds the names of antenna models, give "
                f"`column` 'ignore={heading}', and the stations will radiate all round"
            ) from None
        cuts = None
        if power.polarization == "mixed" and isinstance(pattern, Pattern):  # an ITU notice has one for each
            vertical = self._file(source, "vertical", frequency_mhz)
            assert isinstance(vertical, Pattern)
            pattern, cuts = _summed(pattern, vertical.horizontal, power)
        antenna = mount(pattern, **mounting, gain_setting="gain_dbi")
        return RowAntenna(antenna, cuts, True, {"pattern": source, **mounting})

    def _file(self, source: str, polarization: str, frequency_mhz: float | None) -> Pattern | str:
        key = source, polarization, frequency_mhz
        if key not in self._files:
            try:
                self._files[key] = read_pattern(source, "pattern", polarization, frequency_mhz=frequency_mhz)
            except InputError as error:
                self._files[key] = error
        if isinstance(pattern := self._files[key], InputError):
            raise InputError(str(pattern))
        return pattern

    def _row_cuts(self, row: Row, power: RowPower) -> list[Floats]:
        """Return the row's horizontal cut for each radiated polarisation, H first. Return none if all are flat."""
        common = row.parse("attenuations_db", _attenuation_cut)
        if common is None:
            common = row.parse("relative_fields", _field_cut)
        if common is None:
            common = row.parse("erp_by_azimuth", partial(_power_cut, row))
        by_polarization = {part: row.parse(f"attenuations_{part}_db", _attenuation_cut) for part in "hv"}
        given = [cut for cut in (common, *by_polarization.values()) if cut is not None]
        if not given:
            return []
        if power.polarization is None and not all(np.array_equal(cut, given[0]) for cut in given):
            row.fail(
                "attenuations_v_db", "H and V have different patterns; give the polarisation, or the power of each"
            )
        elif power.polarization != "mixed" and len(given) > 1 and not np.array_equal(given[0], given[-1]):
            self.row_warnings.add(
                row,
                Notice(
                    "pattern-of-unused-polarization",
                    "H and V were taken as polarisations, not planes, and only one is radiated by",
                ),
            )
        cuts = []
        for part in {"mixed": "hv", "vertical": "v"}.get(power.polarization or "", "h"):
            if by_polarization[part] is None and common is None and power.polarization:
                self.row_warnings.add(
                    row,
                    Notice("polarization-pattern-copied", "a polarisation without a pattern was given the other's"),
                    part.upper(),
                )
            cuts.append(given[0] if (cut := by_polarization[part]) is None else cut)
        return cuts if any(cut[1].any() for cut in cuts) else []


def pattern_exists(source: Path) -> bool:
    """Return whether there is such a file. FILE#NAME names one of several patterns in it."""
    return os.path.lexists(source) or os.path.lexists(str(source).rpartition("#")[0])


def is_marked_omnidirectional(row: Row) -> bool:
    return "directional" in row.cells and simplified(row.cells["directional"]) in _OMNIDIRECTIONAL | _NO


def _is_in_main_beam(cut: Floats, azimuth_deg: float) -> bool:
    return bool(gains_db(cut, np.array([azimuth_deg]))[0] >= cut[1].max() - HALF_POWER_DB)


def find_directivity(table: Table) -> None:
    """Find a column that marks antennas as directional (D) or not (ND) by its values, whatever its heading."""
    if table.first_filled("directional"):
        return
    for index in table.unread():
        words = {simplified(text) for text in texts_in(table, index)}
        is_convincing = (
            words - {"d", "nd"}
            or len(words) > 1
            or words_of(table.header[index]) & {"pattern", "antenna", "directivity"}
        )
        if words and is_convincing and words <= _DIRECTIONAL | _OMNIDIRECTIONAL:
            if "directional" in table.indices:
                table.uses[table.indices["directional"]] = "replaced"
            table.indices["directional"] = index
            for row in table:
                if row.at(index) is not None:
                    row.cells["directional"] = row.at(index)
            return


def _from_row(row: Row, cuts: list[Floats], power: RowPower, mounting: dict[str, Any]) -> RowAntenna:
    """Return the antenna whose pattern is in the row, and refuse an azimuth whose meaning is not clear."""
    pattern, polarized = _summed(Pattern(cuts[0], NO_CUT), cuts[-1], power)
    azimuth_deg = mounting.get("azimuth_deg", 0.0)
    rotation_deg = row.value("pattern_rotation_deg", "deg")
    if rotation_deg is None and azimuth_deg % 360:
        # The azimuth either turns a pattern that points north, or describes one that points there already.
        north_db, there_db = gains_db(pattern.horizontal, np.array([0, azimuth_deg])) - pattern.horizontal[1].max()
        if there_db < -1 or north_db >= -1:
            heading = row.table.headings.get("azimuth_deg", "azimuth_deg")
            raise InputError(
                f"it is not clear whether '{heading}' turns this pattern; give `column` pattern_rotation_deg={heading} "
                f"if it does, and ignore={heading} if not"
            )
    mounting["azimuth_deg"] = rotation_deg or 0.0
    return RowAntenna(mount(pattern, **mounting), polarized, True)


def _summed(horizontal: Pattern, vertical_cut: Floats, power: RowPower) -> tuple[Pattern, PolarizedCuts | None]:
    """Return the pattern of both polarisations together, and their separate cuts if they differ."""
    if np.array_equal(horizontal.horizontal, vertical_cut):
        return horizontal, None
    cuts = PolarizedCuts(horizontal.horizontal, vertical_cut, power.vertical_share)
    return replace(horizontal, horizontal=cuts.total_cut()), cuts


def _attenuation_cut(cell: Any) -> Floats:
    azimuths, values = parse_series(cell)
    if values.min() < 0 < values.max() or np.abs(values).max() > 200:
        raise InputError(f"it runs from {values.min():g} to {values.max():g}, which are not dB under the peak")
    return horizontal_cut(azimuths, 0.0 - np.abs(values))  # some lists write attenuations as negative gains


def _power_cut(row: Row, cell: Any) -> Floats:
    """Return the cut of a series of radiated powers, in the unit in which its peak is the row's power."""
    azimuths, powers = parse_series(cell)
    if not (unit := unit_of_peak(row, powers.max())):
        raise InputError(f"its largest value, {powers.max():g}, is not the row's power in that unit, kW, W or dBW")
    if unit.startswith("db"):
        return horizontal_cut(azimuths, powers - powers.max())
    if powers.min() < 0:
        raise InputError(f"{powers.min():g} is no power")
    return horizontal_cut(azimuths, 10 * np.log10(np.maximum(powers / powers.max(), DEEPEST_NULL**2)))


def _field_cut(cell: Any) -> Floats:
    azimuths, fields = parse_series(cell)
    if fields.min() < 0 or not 0 < fields.max() <= 1.01:
        raise InputError(f"it runs from {fields.min():g} to {fields.max():g}; relative fields lie from 0 to 1")
    return horizontal_cut(azimuths, 20 * np.log10(np.clip(fields, DEEPEST_NULL, 1)))
