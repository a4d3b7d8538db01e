"""The writer of stations as ITU's electronic notices."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.antenna import DISH, relative_gain_db
from geoprop.radio.channels import DAB_BLOCKS
from geoprop.radio.polarization import gains_db
from geoprop.radio.station import Station
from geoprop.radio.systems import implied_bandwidth_mhz
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

AZIMUTHS_DEG = np.arange(0.0, 360.0, 10.0)
_TYPES = {"fm": "T01", "dab": "GS1", "dvb-t": "GT1", "dvb-t2": "GT1", "tv": "T02"}
_SYSTEMS = {"T01": "fm", "GS1": "dab", "GT1": "dvb-t", "T02": "tv"}
_FRAGMENTS = {"GS1": "GE06D", "GT1": "GE06D"}


def itu_notices_text(stations: Sequence[Station], particulars: Sequence[Mapping[str, str]]) -> str:
    """Return a file of ITU notices, and warn of what it could not hold.

    `particulars` has, for each station that was read from an ITU notice, the other keys of that notice.
    """
    if unplaced := [repr(station.name) for station in stations if math.isnan(station.height_m)]:
        raise InputError(
            f"A notice needs the antenna's height above the ground, and these have only that above the sea: "
            f"{listed(unplaced)}. Write a CSV list, and add site_altitude_m or height_m to it."
        )
    sender = next((own["t_adm"] for own in particulars if own.get("t_adm")), None)
    lines = ["<HEAD>", *([f"t_adm={sender}"] if sender else []), f"t_d_sent={date.today()}", "</HEAD>"]
    changes = defaultdict(list)
    for station, own in zip(stations, particulars, strict=True):
        lines += _itu_notice_lines(station, own)
        for change in _differences(station, own):
            changes[change].append(station.name)
    for change, names in changes.items():
        journal.warn(
            Notice(
                "itu-notice-differs",
                f"In the notices, {change}: {listed([repr(name) for name in names])}.",
                values={"difference": change, "stations": names[:8], "station_count": len(names)},
            )
        )
    if not sender:
        journal.warn(
            Notice(
                "itu-notice-incomplete",
                "The notices lack what only you can add before filing them, such as t_adm and t_ctry.",
            )
        )
    return "\n".join([*lines, "<TAIL>", f"t_num_notices={len(stations)}", "</TAIL>", ""])


def _itu_notice_lines(station: Station, particulars: Mapping[str, str]) -> Iterator[str]:
    kind = particulars.get("t_notice_type") or _itu_notice_type(station)
    parts = _polarized_parts(station)
    directional = station.directional or any(attenuations.any() for _, attenuations in parts.values())
    keys = {
        "t_notice_type": kind,
        "t_fragment": _FRAGMENTS.get(kind, "NTFD_RR"),
        "t_action": "ADD",
        **{key: value for key, value in particulars.items() if key.startswith("t_") and key != "t_adm"},
        "t_site_name": station.name,
        "t_freq_assgn": _number(station.frequency_mhz),
        "t_long": _packed_dms(station.lon, 3),
        "t_lat": _packed_dms(station.lat, 2),
        "t_hgt_agl": _number(station.height_m),
        "t_site_alt": None if station.site_altitude_m is None else _number(station.site_altitude_m),
        "t_polar": "M" if len(parts) == 2 else next(iter(parts)),
        **{f"t_erp_{part.lower()}_dbw": _number(erp_dbkw + 30) for part, (erp_dbkw, _) in parts.items()},
        "t_ant_dir": "D" if directional else "ND",
        "t_sfn_id": station.sfn,
    }
    if station.effective_heights_m:
        keys.setdefault("t_eff_hgtmax", _number(max(station.effective_heights_m)))
    yield "<NOTICE>"
    for key, value in keys.items():
        repeats = (value or "").split(" | ") if key in particulars and key != "t_site_name" else [value]
        yield from (f"{key}={text}" for text in repeats if text)
    if station.effective_heights_m:
        yield from _section("ANT_HGT", "t_eff_hgt", np.array(station.effective_heights_m))
    if station.antenna.kind:
        for part, (_, attenuations_db) in parts.items():
            yield from _section(f"ANT_DIAGR_{part}", "t_attn", attenuations_db)
    if agreeing := particulars.get("COORD", "").split():
        yield from ("<COORD>", *(f"t_adm={name}" for name in agreeing), "</COORD>")
    yield "</NOTICE>"


def system_of(station: Station) -> str:
    """Return the system that a station's ITU notice would state: fm, dab, dvb-t or tv."""
    return _SYSTEMS[_itu_notice_type(station)]


def _itu_notice_type(station: Station) -> str:
    if station.system in _TYPES:
        return _TYPES[station.system]
    if any(abs(station.frequency_mhz - centre_mhz) < 0.01 for centre_mhz in DAB_BLOCKS.values()):
        return "GS1"
    return "T01" if station.frequency_mhz <= 108 and not station.system else "GT1"


def _polarized_parts(station: Station) -> dict[str, tuple[float, Floats]]:
    """Return the e.r.p. in dBkW and the attenuations along true azimuths, for each of the polarisations H and V."""
    antenna = station.antenna
    across_deg = AZIMUTHS_DEG - antenna.azimuth_deg
    if antenna.kind == DISH:
        common_db = np.array([-relative_gain_db(antenna, azimuth_deg, 0.0) for azimuth_deg in AZIMUTHS_DEG])
    else:
        common_db = -gains_db(antenna.horizontal, across_deg)
    if station.polarization != "mixed":
        return {"V" if station.polarization == "vertical" else "H": (station.erp_dbkw, common_db)}
    horizontal_dbkw, vertical_dbkw = station.polarized_erps_dbkw()
    cuts = station.polarized_cuts
    return {
        "H": (horizontal_dbkw, -gains_db(cuts.horizontal, across_deg) if cuts else common_db),
        "V": (vertical_dbkw, -gains_db(cuts.vertical, across_deg) if cuts else common_db),
    }


def _differences(station: Station, particulars: Mapping[str, str]) -> Iterator[str]:
    """Describe each fact that an ITU notice cannot hold, or must state although the list does not."""
    system = system_of(station)
    if not particulars and station.system != system:
        yield f"these stations were given the type {_itu_notice_type(station)}, which is for {system}"
    elif not particulars and station.bandwidth_mhz != implied_bandwidth_mhz(station.frequency_mhz, system, None):
        yield "the width is lost"
    if station.polarization is None:
        yield "a polarisation that the list does not give was written as H"
    if any(abs(seconds - round(seconds)) > 0.03 for seconds in (station.lat * 3600, station.lon * 3600)):
        yield "positions were rounded to a second of arc, by up to 22 m"
    antenna = station.antenna
    if antenna.kind == DISH or antenna.vertical.size or antenna.tilt_deg:
        yield "the vertical pattern and the tilt are lost"
    cuts = station.polarized_cuts
    points_deg = np.r_[cuts.horizontal[0], cuts.vertical[0]] if cuts else antenna.horizontal[0]
    if ((points_deg + antenna.azimuth_deg) % 10).any():
        yield "the pattern keeps only its values at every 10°"
    if station.site_altitude_m is not None and not station.stands_on_dem:
        yield "the site's altitude will only be compared with the DEM, unless `column` site_altitude_m=t_site_alt"
    if station.delay_us:
        yield "the delay is lost"
    if station.multiplex:
        yield "the multiplex is lost"


def _section(name: str, key: str, values: Floats) -> Iterator[str]:
    yield f"<{name}>"
    yield from (f"{key}@azm{azimuth:.0f}={_number(value)}" for azimuth, value in zip(AZIMUTHS_DEG, values, strict=True))
    yield f"</{name}>"


def _number(value: float) -> str:
    return f"{round(value, 6) + 0.0:f}".rstrip("0").rstrip(".")


def _packed_dms(degrees: float, digits: int) -> str:
    """Format an angle as signed degrees, minutes and seconds without separators. The degrees take `digits` digits."""
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    return f"{'-' if degrees < 0 else '+'}{minutes // 60:0{digits}}{minutes % 60:02}{seconds:02}"
