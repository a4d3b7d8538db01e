"""The writer of a measurement and its profile in the ITU-R Study Group 3 databank format."""

from collections.abc import Mapping, Sequence
from typing import Any

from geoprop.export.formats.tables import escape_formula
from geoprop.models.profile import Profile
from geoprop.terrain.earth.geodesy import Site

_COVERAGE_CODES = {"sea": 1, "rural": 2, "suburban": 3, "urban": 4, "forest": 4, "dense_urban": 5}
_ZONE_CODES = {"sea": 1, "coastal": 3, "inland": 4}
# The format's columns, each with its unit and the value that geoprop has for it.
_CASE = (
    ("Frequency", "[MHz]", "frequency_mhz"),
    ("Tx antenna height", "[m]", "tx_height_m"),
    ("Tx antenna effective height", "[m]", ""),
    ("Rx antenna height", "[m]", "rx_height_m"),
    ("Polarisation HVC:1 2 3", "", "polarization"),
    ("Txdbm", "[dBm]", ""),
    ("MaxLb", "[dB]", ""),
    ("Txgn", "[dBi]", "tx_gain_dbi"),
    ("Rxgn", "[dBi]", "rx_gain_dbi"),
    ("Rx antenna D/O", "", ""),
    ("ERP_max_horiz", "[dBW]", ""),
    ("ERP_max_vertical", "[dBW]", ""),
    ("ERP_max_total", "[dBW]", "erp_dbw"),
    ("HRP_red", "[dB]", ""),
    ("Time percentage", "[%]", "time_pct"),
    ("Losses relative to free space", "[dB]", ""),
    ("Measured field strength", "[dBuV/m]", "field_dbuvm"),
    ("Basic transmission loss", "[dB]", "basic_loss_db"),
)


def sg3_text(
    name: str,
    ends: tuple[Site, Site],
    profile: Profile,
    environments: Sequence[str],
    climate: tuple[float, float],
    case: Mapping[str, Any],
) -> str:
    """Return the file's text.

    Numbers keep all their digits, so that they read back unchanged. `climate` is ΔN and N0.
    """
    label = escape_formula(" ".join("".join(c if c.isprintable() and c not in ',;|"{}' else " " for c in name).split()))
    values = {**case, "polarization": 2 if case["polarization"] == "vertical" else 1}
    points = zip(
        profile.distance_km, profile.height_m, environments, profile.clutter_height_m, profile.zone, strict=True
    )
    lines = [
        f"Path to {label}",
        *(
            f"{end} {axis}:,{float(value)!r}"
            for end, site in zip(("Tx", "Rx"), ends, strict=True)
            for axis, value in zip(("LAT", "LON"), site, strict=True)
        ),
        "First Point TX or RX:,T",
        f"Tot. Path Length(km):,{profile.length_km!r}",
        f"Rx site name:,{label}",
        "Written by:,geoprop",
        "{Begin of Meteorology}",
        f"Average annual values dN (N-units/km):,{climate[0]!r}",
        f"Average annual sea-level surface refractivity No (N-units):,{climate[1]!r}",
        "{End of meteorology}",
        "#Profile",
        "Distance from first point,Gnd hgt a.m.s.l.,Coverage Code,Ground cover height,Radio Met Code",
        "[km],[m],(1 to 5),[m],(1 3 4)",
        "{Begin of Profile}",
        f"Number of Points:,{len(profile)}",
        *(
            f"{float(distance_km)!r},{float(ground_m)!r},{_COVERAGE_CODES[environment]},{float(cover_m)!r},{_ZONE_CODES[zone]}"
            for distance_km, ground_m, environment, cover_m, zone in points
        ),
        "{End of Profile}",
        "#",
        ",".join(heading for heading, _, _ in _CASE),
        ",".join(unit for _, unit, _ in _CASE),
        "{Begin of Measurements}",
        ",".join(str(values.get(key, "")) for _, _, key in _CASE),
        "{End of Measurements}",
    ]
    return "\n".join(lines) + "\n"
