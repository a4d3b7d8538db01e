"""NSMA and TIA-804 (.adf): `KEY:,value` lines, with cuts for each frequency and polarisation. Elevation is upward."""

import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.radio.power import DIPOLE_GAIN_DBI
from geoprop.readers.numbers import parse_fraction, tidy
from geoprop.readers.patterns.choice import POLARIZATIONS, PatternEntry
from geoprop.readers.patterns.cuts import azimuth_cut, elevation_cut, vendor_pattern
from geoprop.readers.patterns.values import check_gains, field_to_db, gain_dbi, read_number, read_pairs
from geoprop.runtime import journal

_KEY = re.compile(r'"?([A-Z][A-Z0-9]{5})\s*:"?[\s,;]*(.*)', re.IGNORECASE)
_PLANES = {"H": "horizontal", "AZ": "horizontal", "V": "vertical", "EL": "vertical"}
_ABSOLUTE_DBI = {"DBI": 0.0, "DBD": DIPOLE_GAIN_DBI}  # The gain in dBi that 0 stands for in each unit.


@dataclass
class _Cut:
    plane: str
    keys: dict[str, str]  # The cut's own keys, and all that came before it.
    rows: list[str] = field(default_factory=list)

    @property
    def polarizations(self) -> list[str]:
        """The polarisation of the antenna, and the one that was measured."""
        return [part.strip() for part in self.keys.get("POLARI", "").split("/")]


def recognises(lines: list[str]) -> bool:
    return any((key := _KEY.match(line)) and key[1].upper() == "PATCUT" for line in lines)


def entries(file: Path, lines: list[str]) -> list[PatternEntry]:
    """List a pattern for each model, frequency and polarisation."""
    groups: dict[tuple[str, str], list[_Cut]] = {}
    for cut in _cuts(file, lines):
        groups.setdefault((cut.keys.get("MODNUM", ""), cut.keys.get("PATFRE", "")), []).append(cut)
    patterns = []
    for (model, frequency), cuts in groups.items():
        _check_count(file, "cuts", cuts[0].keys.get("NUMCUT"), len(cuts))
        _check_count(file, "frequencies", cuts[0].keys.get("NOFREQ"), sum(key[0] == model for key in groups))
        frequency_mhz = read_number(file, "PATFRE", frequency) if frequency and len(groups) > 1 else None
        for letters, own_cuts in _by_polarization(file, cuts).items():
            name = " ".join(filter(None, [model, frequency, letters]))
            patterns.append(
                PatternEntry(name, partial(_pattern, file, own_cuts), frequency_mhz, POLARIZATIONS.get(letters), model)
            )
    return patterns


def _cuts(file: Path, lines: list[str]) -> list[_Cut]:
    cuts: list[_Cut] = []
    keys: dict[str, str] = {}
    cut = None
    for line in filter(None, (line.partition("!")[0].strip() for line in lines)):
        if not (key := _KEY.fullmatch(line)):
            if cut and not line.startswith("#"):
                cut.rows.append(line)
            continue
        name, value = key[1].upper(), tidy(key[2]).strip(',;"\t ')
        if name == "PATCUT":
            if value.upper() not in _PLANES:
                raise InputError(
                    f"{file} has the cut PATCUT {value}. Only H or AZ, and V or EL, are read: export those."
                )
            cut = _Cut(_PLANES[value.upper()], dict(keys))
            cuts.append(cut)
        elif name == "ENDFIL":  # Another file may follow.
            keys = {}
            cut = None
        elif cut and not cut.rows:
            cut.keys[name] = value.upper()
        else:
            keys[name] = value
    return cuts


def _check_count(file: Path, what: str, announced: str | None, count: int) -> None:
    if announced and count < read_number(file, f"its number of {what}", announced):
        raise InputError(f"{file} announces {announced} {what} but has {count}; is it cut short?")


def _by_polarization(file: Path, cuts: list[_Cut]) -> dict[str, list[_Cut]]:
    """Group the co-polar cuts by polarisation. The only cut in a plane belongs to every group."""
    co_polar = [cut for cut in cuts if len(set(cut.polarizations)) == 1]
    if len(co_polar) < len(cuts):
        journal.remark(f"The cross-polar cuts in {file} are not used.")
    planes = [cut.plane for cut in co_polar]
    labels = list(dict.fromkeys(cut.polarizations[0] for cut in co_polar))
    if len(labels) > 1 and len(set(planes)) == len(planes):  # Some writers label each cut by its plane.
        return {"": co_polar}
    shared = [cut for cut in co_polar if planes.count(cut.plane) == 1]
    return {label: [cut for cut in co_polar if cut.polarizations[0] == label or cut in shared] for label in labels}


def _pattern(file: Path, cuts: list[_Cut]) -> Pattern:
    keys = cuts[0].keys
    peak_unit, _, unit = keys.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if unit not in (*_ABSOLUTE_DBI, "DBR", "LIN"):
        raise InputError(
            f"{file} gives GUNITS as {keys.get('GUNITS', '')!r}. It must have the units of the peak and of the data, "
            "as in DBI/DBR; the data may be DBI, DBD, DBR or LIN."
        )
    by_plane = {}
    for cut in cuts:
        if cut.plane in by_plane:
            raise InputError(f"{file} has two {cut.plane} cuts for one frequency and polarisation; keep one.")
        _check_count(file, f"{cut.plane} rows", cut.keys.get("NUPOIN"), len(cut.rows))
        angles, values = read_pairs(file, cut.rows, f"the {cut.plane} cut")
        gains_db = field_to_db(values, file) if unit == "LIN" else values
        check_gains(file, angles, gains_db)
        by_plane[cut.plane] = (
            azimuth_cut(file, angles, gains_db) if cut.plane == "horizontal" else elevation_cut(file, -angles, gains_db)
        )
    peak_dbi = None
    if unit in _ABSOLUTE_DBI:  # MDGAIN is for the middle of the band, but these gains are for this frequency.
        peak_dbi = max(float(cut[1].max()) for cut in by_plane.values()) + _ABSOLUTE_DBI[unit]
    elif keys.get("MDGAIN"):
        peak_dbi = gain_dbi(file, "MDGAIN", keys["MDGAIN"], peak_unit)
    tilt = keys.get("ELTILT", "")
    tilt_deg = parse_fraction(re.split(r"[,;\s]", tilt)[0])  # A tolerance may follow.
    return vendor_pattern(
        file, by_plane.get("horizontal", NO_CUT), by_plane.get("vertical", NO_CUT), peak_dbi, tilt_deg
    )
