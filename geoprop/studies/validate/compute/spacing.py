"""Databank profiles for Longley-Rice, which takes only equal steps."""

import numpy as np

from geoprop.models.itm.prediction import MOST_UNEVEN
from geoprop.models.profile import Profile
from geoprop.runtime import journal

MOST_POINTS = 20_000


def evenly_spaced(profile: Profile) -> Profile:
    """An uneven one is resampled at about its finest step. It loses its zones and clutter, which the model ignores."""
    distance_km = profile.distance_km
    even_km = np.linspace(0, profile.length_km, len(profile))
    if np.abs(distance_km - even_km).max() <= MOST_UNEVEN * even_km[1]:
        return profile
    journal.remark("Unevenly spaced profiles were interpolated to equal steps for Longley-Rice.")
    count = min(round(profile.length_km / np.quantile(np.diff(distance_km), 0.05)) + 1, MOST_POINTS)
    even_km = np.linspace(0, profile.length_km, count)
    return Profile(even_km, np.interp(even_km, distance_km, profile.height_m))
