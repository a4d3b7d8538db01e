"""The least distances between FM stations (47 CFR 73.207, 73.215(e) and 73.807), and how they are measured."""

import csv
import math
from functools import cache
from importlib.resources import files

from geoprop.models.fcc.rules import FM_CHANNEL_MHZ, LOW_POWER

FULL_SPACING = "73.207"
SHORT_SPACING = "73.215(e)"
LOW_POWER_SPACING = "73.807"
INTERMEDIATE_FREQUENCY_CHANNELS = (53, 54)  # 10.6 and 10.8 MHz
# The rows of 73.807(c), from the smallest translator to the largest.
TRANSLATOR_ROWS = ("FX<=7.3km", "FX7.3-13.3km", "FX>=13.3km")
_FILES = {
    FULL_SPACING: "spacings_73_207.csv",
    SHORT_SPACING: "spacings_73_215e.csv",
    LOW_POWER_SPACING: "spacings_73_807.csv",
}
_COLUMNS = {0: "co_channel", 1: "200_khz", 2: "400_600_khz", 3: "400_600_khz", 53: "if", 54: "if"}


def channels_apart(first_mhz: float, second_mhz: float) -> int:
    """Return the number of channels between two frequencies. A part of a channel counts in the stricter way."""
    channels = math.floor(abs(first_mhz - second_mhz) / FM_CHANNEL_MHZ + 1e-6)
    is_almost_intermediate = 10.41 < abs(first_mhz - second_mhz) < 10.6
    return INTERMEDIATE_FREQUENCY_CHANNELS[0] if is_almost_intermediate else channels


def distance_km(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Return the distance between two pairs of latitude and longitude by 73.208(c), which is valid to 475 km."""
    mean = math.radians((first[0] + second[0]) / 2)
    km_per_lat_deg = 111.13209 - 0.56605 * math.cos(2 * mean) + 0.00120 * math.cos(4 * mean)
    km_per_lon_deg = 111.41513 * math.cos(mean) - 0.09455 * math.cos(3 * mean) + 0.00012 * math.cos(5 * mean)
    north_km = km_per_lat_deg * (first[0] - second[0])
    east_km = km_per_lon_deg * math.remainder(first[1] - second[1], 360)
    return math.hypot(north_km, east_km)


def meets(apart_km: float, least_km: int) -> bool:
    """Return whether a distance, rounded to the nearest kilometre, reaches a spacing."""
    return apart_km >= least_km - 0.5


def required_km(section: str, own_class: str, other_class: str, channels: int) -> int | None:
    """Return the spacing that a section requires between two classes, or None if it requires none."""
    if section == LOW_POWER_SPACING and channels > 2:  # The table's distance for 600 kHz is only for information.
        return None
    row = _table(section).get(frozenset((own_class, other_class)), {})
    cell = row.get(_COLUMNS.get(channels, ""))
    return int(cell) if cell else None


def translator_row(contour_km: float) -> str:
    """Return the row of 73.807(c) for a translator whose 60 dB(µV/m) contour reaches this far."""
    small, medium, large = TRANSLATOR_ROWS
    if contour_km <= 7.3:
        return small
    return medium if contour_km < 13.3 else large


@cache
def _table(section: str) -> dict[frozenset[str], dict[str, str]]:
    """Return the rows of a section's table, by their two classes in either order."""
    lines = files(__package__).joinpath(_FILES[section]).read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    if section == LOW_POWER_SPACING:
        return {frozenset((LOW_POWER, row["protected_class"].replace("LPFM", LOW_POWER))): row for row in rows}
    return {frozenset((row["class_a"], row["class_b"])): row for row in rows}
