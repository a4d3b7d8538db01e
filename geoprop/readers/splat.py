"""SPLAT! site files: .qth, with the .lrp, .az and .el files of the same name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from geoprop.errors import InputError
from geoprop.models.itm.climates import CLIMATES
from geoprop.radio.pattern import mount
from geoprop.radio.power import erp_dbkw
from geoprop.radio.station import Station
from geoprop.readers.coordinates import parse_angle
from geoprop.readers.numbers import decimal_marks, parse_quantity
from geoprop.readers.text import check_file, read_text
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

_HEIGHT_UNITS = {"": 0.3048, "ft": 0.3048, "feet": 0.3048, "m": 1.0, "meters": 1.0, "metres": 1.0}
_POLARIZATIONS = {0.0: "horizontal", 1.0: "vertical"}
# The values of an .lrp file in order, with the units that may follow those that are used.
_LRP: dict[str, tuple[str, ...] | None] = {
    "permittivity": None,
    "conductivity": None,
    "refractivity": None,
    "frequency": ("", "mhz"),
    "climate": None,
    "polarisation": None,
    "fraction of situations": None,
    "fraction of time": None,
    "power": ("", "w", "watt", "watts", "dbm"),
}
MOST_ERRORS_LISTED = 40
_EIRP_DBM_OF_1_KW_ERP = 62.14  # SPLAT!'s dipole has 2.14 dBi
USED_IN_PART = "Of .lrp files, the frequency, polarisation and power are used; the rest is for `model` itm."
UNUSED_FRACTIONS = Notice(
    "lrp-fractions-unused",
    "An .lrp file asks for fractions of time or situations other than 0.5. They are not used, except by `model` itm: "
    "the study's own percentages apply.",
)


@dataclass(frozen=True)
class Lrp:
    """The contents of an .lrp file."""

    frequency_mhz: float | None = None
    erp_dbkw: float | None = None
    polarization: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)  # The values as written, by the names in _LRP.


def is_splat_source(path: str) -> bool:
    return Path(path).suffix.lower() == ".qth" or Path(path).is_dir()


def read_splat_sites(source: Path, setting: str, encoding: str | None, defaults: Mapping[str, float]) -> list[Station]:
    """Read the station in one .qth file, or the stations of all those in a folder."""
    files, files_by_name = _site_files(source, setting)
    stations: dict[str, Station] = {}
    errors = []
    for file in files:
        try:
            station = _station(file, files_by_name, setting, encoding, defaults)
        except InputError as error:
            errors.append(str(error))
            continue
        if station.name in stations:
            journal.remark(f"Some sites in {source} share a name, so the later ones also have their file's.")
            station = replace(station, name=f"{station.name} ({file.name})")
        stations[station.name] = station
    if errors:
        raise InputError(_error_list(list(dict.fromkeys(errors))))
    return list(stations.values())


def lrp_files(source: Path, setting: str, encoding: str | None, name: str | None = None) -> list[Path]:
    """Return the .lrp files that SPLAT! would use for the sites, or for the site called `name` if there is one."""
    files, files_by_name = _site_files(source, setting)
    if name:
        named = [file for file in files if read_qth(file, setting, encoding)[0].casefold() == name.strip().casefold()]
        files = named[:1] or files
    return sorted({lrp for file in files if (lrp := _lrp_of(file, files_by_name))})


def _site_files(source: Path, setting: str) -> tuple[list[Path], dict[str, Path]]:
    """Return the .qth files, and all the folder's files by their names, both as written and in lower case."""
    if not source.is_dir():
        source = check_file(source, setting)
    folder = sorted((source if source.is_dir() else source.parent).iterdir())
    files = [file for file in folder if file.suffix.lower() == ".qth"] if source.is_dir() else [source]
    if not files:
        raise InputError(f"`{setting}` is the folder {source}, which holds no .qth file.")
    files_by_name = {file.name.lower(): file for file in folder} | {file.name: file for file in folder}
    files = [file for file in files if not file.name.startswith("._")]  # macOS adds such files to its copies.
    return files, files_by_name


def _sibling(file: Path, suffix: str, files_by_name: Mapping[str, Path]) -> Path | None:
    return files_by_name.get(file.stem + suffix) or files_by_name.get(file.stem.lower() + suffix)


def _lrp_of(file: Path, files_by_name: Mapping[str, Path]) -> Path | None:
    return _sibling(file, ".lrp", files_by_name) or files_by_name.get("splat.lrp")


def _error_list(errors: list[str]) -> str:
    more = [f"and {len(errors) - MOST_ERRORS_LISTED:,} more"] if len(errors) > MOST_ERRORS_LISTED else []
    return "\n".join(errors[:MOST_ERRORS_LISTED] + more)


def read_qth(file: Path, setting: str, encoding: str | None = None) -> tuple[str, float, float, float]:
    """Return a site's name, latitude, east longitude and height in metres. The file has west longitude and feet."""
    lines = [line.strip() for line in read_text(file, setting, encoding).split("\n") if line.strip()]
    if len(lines) < 4:
        raise InputError(f"{file} needs four lines: name, latitude, west longitude and height.")
    try:
        lat, lon = parse_angle(lines[1], "latitude"), parse_angle(lines[2], "longitude")
        height, unit = parse_quantity(lines[3].replace(",", "."))
        if unit.lower() not in _HEIGHT_UNITS or height <= 0:
            raise InputError(f"{lines[3]!r} is not a height in feet, or in metres with 'm' after it")
    except InputError as error:
        raise InputError(f"{file}: {error}.") from None
    lettered = re.search("[EW]", lines[2].upper())
    return lines[0], lat, lon if lettered else -lon, height * _HEIGHT_UNITS[unit.lower()]


def _station(
    file: Path, files_by_name: Mapping[str, Path], setting: str, encoding: str | None, defaults: Mapping[str, float]
) -> Station:
    name, lat, lon, height_m = read_qth(file, setting, encoding)
    lrp = _lrp_of(file, files_by_name)
    parameters = read_lrp(lrp, setting, encoding) if lrp else Lrp()
    if lrp:
        journal.remark(USED_IN_PART)
    if any(fraction != 0.5 for fraction in _fractions(parameters.values)):
        journal.warn(UNUSED_FRACTIONS)
    frequency_mhz = parameters.frequency_mhz or defaults.get("frequency_mhz")
    power_dbkw = defaults.get("erp_dbkw") if parameters.erp_dbkw is None else parameters.erp_dbkw
    if frequency_mhz is None or power_dbkw is None:
        raise InputError(
            f"{file} needs {file.stem}.lrp or splat.lrp beside it, with the frequency on line 4 and the e.r.p. on "
            "line 9."
        )
    cuts = _sibling(file, ".az", files_by_name), _sibling(file, ".el", files_by_name)
    from geoprop.readers.patterns.splat import read_pair  # slow to import

    pattern = read_pair(*cuts, setting) if any(cuts) else None
    return Station(name, lat, lon, height_m, frequency_mhz, power_dbkw, mount(pattern), parameters.polarization)


def read_lrp(file: Path, setting: str, encoding: str | None = None) -> Lrp:
    """Read an .lrp file, which may end before its last values."""
    uncommented = (re.split("[;#]", line)[0].strip() for line in read_text(file, setting, encoding).split("\n"))
    lines = [line for line in uncommented if line]
    if not lines:
        journal.warn(
            Notice(
                "lrp-empty",
                f"{file} is empty, and gives no frequency or power.",
                values={"file": str(file)},
            )
        )
    marks = decimal_marks(line.split()[0] for line in lines)
    values: dict[str, float] = {}
    in_dbm = False
    for (name, units), line in zip(_LRP.items(), lines, strict=False):
        try:
            values[name], unit = parse_quantity(line, marks)
        except InputError as error:
            raise InputError(f"{file}, the {name}: {error}.") from None
        if units and unit.lower() not in units:
            remedy = "MHz" if name == "frequency" else "watts of e.r.p., or e.i.r.p. with dBm after it"
            raise InputError(f"{file} gives the {name} as {line!r}; SPLAT! takes {remedy}.")
        in_dbm = unit.lower() == "dbm"
    _check_lrp(file, values)
    power_dbkw = None
    try:
        if in_dbm:
            power_dbkw = erp_dbkw("erp_dbw", values["power"] - _EIRP_DBM_OF_1_KW_ERP + 30)
        elif values.get("power"):  # A power of 0 asks SPLAT! for losses, not fields.
            power_dbkw = erp_dbkw("erp_w", values["power"])
    except InputError:
        raise InputError(f"{file} gives the power as {lines[len(_LRP) - 1]!r}, which no transmitter has.") from None
    return Lrp(values.get("frequency"), power_dbkw, _POLARIZATIONS.get(values.get("polarisation", -1)), values)


def longley_rice_settings(file: Path, lrp: Lrp) -> dict[str, float | str]:
    """Check the Longley-Rice parameters of an .lrp file, and return them by the names of the settings."""
    values = lrp.values
    if missing := [name for name in _LRP if name not in values and name != "power"]:
        raise InputError(f"{file} ends before its {missing[0]}. In order its values are: {', '.join(_LRP)}.")
    rules = {
        "permittivity": (values["permittivity"] > 1, "above 1"),
        "conductivity": (values["conductivity"] > 0, "above 0"),
        "refractivity": (250 <= values["refractivity"] <= 400, "250 to 400"),
        "climate": (values["climate"] in range(1, len(CLIMATES) + 1), "a whole number from 1 to 7"),
        "fraction of situations": (0 < values["fraction of situations"] < 1, "above 0 and below 1"),
        "fraction of time": (0 < values["fraction of time"] < 1, "above 0 and below 1"),
    }
    for name, (holds, rule) in rules.items():
        if not holds:
            raise InputError(f"{file} gives the {name} as {values[name]:g}; for Longley-Rice it must be {rule}.")
    return {
        "permittivity": values["permittivity"],
        "conductivity_s_m": values["conductivity"],
        "n0": values["refractivity"],
        "climate": list(CLIMATES)[int(values["climate"]) - 1],
        "situation_pct": round(100 * values["fraction of situations"], 9),
        "time_pct": round(100 * values["fraction of time"], 9),
    }


def _fractions(values: Mapping[str, float]) -> list[float]:
    return [values[name] for name in _LRP if name.startswith("fraction") and name in values]


def _check_lrp(file: Path, values: Mapping[str, float]) -> None:
    """Refuse values that are out of place. They are known only by their order, so a lost line moves the rest."""
    fractions = _fractions(values)
    if values.get("frequency", 0) < 0:
        raise InputError(f"{file} gives the frequency as {values['frequency']:g} MHz.")
    if values.get("polarisation", 0) not in _POLARIZATIONS or not all(0 <= fraction <= 1 for fraction in fractions):
        raise InputError(
            f"{file} has values out of place: the sixth must be the polarisation, 0 or 1, and the next two fractions "
            f"of 1. In order they are: {', '.join(_LRP)}."
        )
