"""Setting up Longley-Rice's own settings.

Each is as given, or else from SPLAT!'s .lrp files, or else that of NTIA's average case.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from geoprop.errors import InputError, listed
from geoprop.models.itm.settings import ACCIDENTAL, MOBILE, SINGLE_MESSAGE, Environment, VariabilityMode
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.readers.splat import Lrp, is_splat_source, longley_rice_settings, lrp_files, read_lrp
from geoprop.readers.text import check_file
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import Propagation
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.transmitter import TxSiteSettings
from geoprop.studies.common.setup.checks import LIST_SETTINGS, given, name_values, uses_itm, warn_of_idle

DUCTS_FROM_KM = 100.0
StudySettings = TypeVar("StudySettings", bound=PredictionSettings)


def with_lrp(settings: StudySettings) -> StudySettings:
    """Return the settings, with values from the .lrp files for those that were left out.

    Any .lrp file gives the percentage of time. Only the file that `lrp` names also describes the transmitter.
    """
    files = _read_lrp_files(settings)
    changes: dict[str, object] = {}
    if files and settings.time_pct is None and not getattr(settings, "service", None):
        changes["time_pct"] = _common_value(files, "time_pct")
    elif "time_pct" not in settings.model_fields_set and set(_values_by_file(files, "time_pct").values()) - {50}:
        journal.warn(
            Notice(
                "lrp-time-unused",
                "The percentage of time is that of the criteria, not the .lrp file's.",
                remedy="`time_pct` replaces it.",
            )
        )
    if settings.lrp and files:
        changes |= _transmitter_changes(settings, *files.values())
    return settings.changed(**changes)


def read_environment(settings: PredictionSettings) -> Environment:
    """Return Longley-Rice's climate, ground and variability, from the settings and the .lrp files."""
    files = _read_lrp_files(settings)
    values = {name: getattr(settings, name) for name in Environment._fields if getattr(settings, name) is not None}
    if files:
        from_files = [name for name in Environment._fields if name not in values and name != "variability_mode"]
        values |= {name: _common_value(files, name) for name in from_files}
        names = listed([file.name for file in files])
        journal.remark(f"Longley-Rice's settings are those of {names}, but for any that were given.")
    environment = Environment(**values)
    VariabilityMode.numbered(environment.variability_mode)
    return environment


def refuse_mixed_variability(settings: PredictionSettings) -> None:
    """Refuse a variability mode that does not suit planning criteria.

    The criteria ask for the median over locations at a percentage of time, which not every mode can give.
    """
    if settings.model != "itm" or settings.variability_mode is None:
        return
    mode = VariabilityMode.numbered(settings.variability_mode)
    moves_locations = mode.kind == MOBILE or (
        mode.kind == ACCIDENTAL and read_environment(settings).situation_pct != 50
    )
    if mode.kind == SINGLE_MESSAGE or (mode.with_locations and moves_locations):
        flaw = "ignores the percentage of time" if mode.kind == SINGLE_MESSAGE else "would allow for locations twice"
        raise InputError(
            f"`variability_mode` {settings.variability_mode} {flaw}: under planning criteria, fields are medians over "
            "locations at a given percentage of time. Leave it out, or give 23 to drop the variability of situations."
        )


def warn_if_mode_ignores_time(settings: PredictionSettings, environment: Environment) -> None:
    """Warn if `time_pct` was given with a variability mode that ignores it."""
    mode = VariabilityMode.numbered(environment.variability_mode)
    if mode.kind == SINGLE_MESSAGE and settings.time_pct not in (None, 50):
        warn_of_idle(["time_pct"], "in this `variability_mode`, `situation_pct` stands for all three percentages")


def warn_of_far_itm_interferers(propagation: Propagation, distances_km: Mapping[Station, float]) -> None:
    """Warn of interferers that are far enough for ducting to matter, which Longley-Rice does not model."""
    far = [station for station, away_km in distances_km.items() if away_km > DUCTS_FROM_KM]
    if names := [station.name for station in far if propagation.of(station).model_name == "itm"]:
        journal.warn(
            Notice(
                "itm-without-ducts",
                "Longley-Rice has no ducts, so it may understate by tens of dB, most of all over sea, these "
                f"interferers over {DUCTS_FROM_KM:g} km off: {listed(names)}.",
                remedy="Compare with `model` p1812.",
                values={**name_values("station", names), "beyond_km": DUCTS_FROM_KM},
            )
        )


def _read_lrp_files(settings: PredictionSettings) -> dict[Path, Lrp]:
    """Read the file that `lrp` names, or else the .lrp files beside any SPLAT! sites."""
    if not uses_itm(settings):
        return {}
    encoding = getattr(settings, "encoding", None)
    if settings.lrp:
        check_file(Path(settings.lrp), "lrp")
        return {Path(settings.lrp): read_lrp(Path(settings.lrp), "lrp")}
    lists = {name: path for name in LIST_SETTINGS if (path := getattr(settings, name, None)) and is_splat_source(path)}
    return {
        file: read_lrp(file, name, encoding)
        for name, path in lists.items()
        for file in lrp_files(Path(path), name, encoding, getattr(settings, "station", None))
    }


def _values_by_file(files: Mapping[Path, Lrp], name: str) -> dict[Path, float | str]:
    return {file: longley_rice_settings(file, lrp)[name] for file, lrp in files.items()}


def _common_value(files: Mapping[Path, Lrp], name: str) -> float | str:
    """Return the value that all the files give for a setting, and refuse if they differ."""
    by_value = {value: file for file, value in _values_by_file(files, name).items()}
    if len(by_value) > 1:
        raise InputError(
            f"The sites' .lrp files differ in `{name}`, and a study has one: "
            f"{listed([f'{value} in {file.name}' for value, file in by_value.items()])}. Give it, or choose a file "
            "with `lrp`."
        )
    return next(iter(by_value))


def _transmitter_changes(settings: PredictionSettings, lrp: Lrp) -> dict[str, object]:
    """Return the polarisation, frequency and power of an .lrp file, for those that the settings leave out.

    The stations of a list keep their own frequency and power.
    """
    changes: dict[str, object] = {}
    has_one_transmitter = isinstance(settings, TxSiteSettings)
    if has_one_transmitter and getattr(settings, "stations", None):
        return changes
    if "polarization" not in settings.model_fields_set or str(settings.polarization) == "unknown":
        changes["polarization"] = lrp.polarization
    if isinstance(settings, TxSiteSettings) and not settings.frequency_mhz:
        changes["frequency_mhz"] = lrp.frequency_mhz
    if has_one_transmitter and lrp.erp_dbkw is not None and not given(settings, POWER_KEYS):
        changes["erp_dbw"] = lrp.erp_dbkw + 30
    return changes
