"""ITU's electronic notices of broadcasting assignments."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.sheets.sheet import Line, Sheet, sheet_of_records
from geoprop.readers.tables.table import Row

SYSTEMS = {"T01": "fm", "T02": "tv", "G02": "tv", "GS1": "dab", "GT1": "dvb-t", "GB1": None}
_OPENING = re.compile(r"^[ \t]*<NOTICE>[ \t]*$", re.MULTILINE | re.IGNORECASE)
_TAG = re.compile(r"<(/?)(\w+)>")
_BY_AZIMUTH = re.compile(r"t_\w+@azm(\d+)")
_POSITION = re.compile(r"([+-]?)(\d+(?:\.\d+)?)")
_KEYS = ("t_notice_type", "t_lat", "t_long", "t_hgt_agl", "t_freq_assgn", "t_erp_h_dbw", "t_erp_v_dbw")


def itu_notices_sheet(text: str, source: str) -> Sheet | None:
    """Return a sheet with a row for each ITU notice, or None if the text has none.

    A row has the number of its notice's first line. A section's values by azimuth become one cell.
    """
    if not _OPENING.search(text):
        return None
    parsed = cache(lambda: sheet_of_records(list(_itu_notices(text, source)), _KEYS))

    def lines() -> Iterator[Line]:
        yield from parsed().lines()

    return Sheet(lines, lambda: len(_OPENING.findall(text)), typed=False)


def _itu_notices(text: str, source: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each ITU notice's first line number and its keys. Refuse a file that is malformed or cut short."""
    outer: dict[str, str] = {}  # the keys of the head and the tail
    values: dict[str, list[str]] = defaultdict(list)
    start = count = 0
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if tag := _TAG.fullmatch(line):
            closing = tag[1]
            name = tag[2].upper()
            section = "" if closing or name == "NOTICE" else name
            if name == "NOTICE" and closing and start:
                count += 1
                yield start, _record(values, outer)
                values.clear()
                start = 0
            elif name == "NOTICE" and (start or closing):
                raise InputError(f"{source}: line {number} is {line}, but the notices' tags do not pair up before it.")
            elif name == "NOTICE":
                start = number
        elif "=" in line and not line.startswith("#"):
            key, value = (part.strip() for part in line.split("=", 1))
            if not start:
                outer[key.lower()] = value
            elif azimuth := _BY_AZIMUTH.fullmatch(key.lower()):
                values[section or key.partition("@")[0]].append(f"{azimuth[1]}:{value}")
            else:
                values[section or key.lower()].append(value)
        elif start and line.lower().startswith("t_"):
            raise InputError(f"{source}: line {number}, {line!r}, is not a key=value.")
    announced = parse_fraction(outer.get("t_num_notices", "")) or 0
    if start:
        raise InputError(f"{source}: the notice from line {start} has no end; is it cut short?")
    if announced > count:
        raise InputError(f"{source}: it announces {announced:g} notices, and has {count}; is it cut short?")


def _record(values: dict[str, list[str]], outer: dict[str, str]) -> dict[str, str]:
    """Return the keys of one ITU notice.

    A key with several values keeps them all, so that it is not read as a number.
    """
    record = {key: (" | " if key.islower() else " ").join(dict.fromkeys(texts)) for key, texts in values.items()}
    return {"t_adm": outer.get("t_adm", ""), **record}


def _adapt(row: Row) -> None:
    if system := SYSTEMS.get(row.under("t_notice_type").upper()):
        row.cells.setdefault("system", system)
    for axis, width in (("lat", 6), ("lon", 7)):  # packed, though the sign or leading zeros may be missing
        if match := _POSITION.fullmatch(str(row.cells.get(axis))):
            whole, point, decimals = match[2].partition(".")
            if len(whole) > 3 or not point:
                row.cells[axis] = f"{match[1] or '+'}{whole.zfill(width)}{point}{decimals}"


def particulars(row: Row) -> dict[str, str]:
    """Return the keys of an ITU notice that a Station does not hold. Return none if the row is not an ITU notice."""
    if not row.under("t_notice_type"):
        return {}
    kept = ("t_call_sign", "t_station_id", "t_adm_ref_id")
    return {
        key: row.under(key)
        for key in row.table.header
        if row.under(key) and (key in kept or not ITU_NOTICES.knows(key))
    }


ITU_NOTICES = Register(
    name="ITU notices",
    signature=["t_notice_type", "t_lat"],
    columns={
        "t_site_name": "name",
        "t_call_sign": "callsign",
        "t_station_id": "site",
        "t_adm_ref_id": "id",
        "t_lat": "lat",
        "t_long": "lon",
        "t_hgt_agl": "height_m",
        "t_site_alt": "site_altitude_m",
        "t_freq_assgn": "frequency_mhz",
        "t_erp_h_dbw": "erp_h_dbw",
        "t_erp_v_dbw": "erp_v_dbw",
        "t_polar": "polarization",
        "t_ant_dir": "directional",
        "t_sfn_id": "sfn",
        "ANT_DIAGR_H": "attenuations_h_db",
        "ANT_DIAGR_V": "attenuations_v_db",
        "t_attn": "attenuations_db",
        "ANT_HGT": "effective_heights_m",
        "t_eff_hgt": "effective_heights_m",
    },
    adapt=_adapt,
    row_filters={
        "t_notice_type": keep_if("t_notice_type", lambda row: row.under("t_notice_type").upper() in SYSTEMS),
        "t_action": keep_if("t_action", lambda row: row.under("t_action").upper() not in ("SUPPRESS", "WITHDRAW")),
    },
)
