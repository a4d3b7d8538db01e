"""The statistics of errors, whole and in parts."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.observations import rms
from geoprop.studies.validate.compute.measured_fields import groups_of
from geoprop.studies.validate.compute.point_groups import Survey

MOST_FREQUENCIES = 20  # more are given by band
_DISTANCES_KM = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, math.inf)
_BANDS_MHZ = (30, 100, 300, 1000, 3000, 10_000)


class Errors(NamedTuple):
    points: int
    mean_error_db: float | None
    std_error_db: float | None
    rms_error_db: float | None

    @classmethod
    def of(cls, errors_db: Floats) -> "Errors":
        if not errors_db.size:
            return cls(0, None, None, None)
        deviation_db = rounded(errors_db.std(ddof=1)) if errors_db.size > 1 else None
        return cls(errors_db.size, rounded(errors_db.mean()), deviation_db, rounded(rms(errors_db)))


class Frequencies(NamedTuple):
    frequency_mhz: float  # the median
    from_mhz: float
    to_mhz: float


@dataclass(frozen=True)
class Breakdown:
    whole: Errors
    by_distance: dict[tuple[float, float], Errors]  # from and to, km
    by_land_cover: dict[str, Errors]
    by_frequency: dict[Frequencies, Errors]
    by_time_pct: dict[float, Errors]
    by_transmitter: dict[str, Errors]  # of a log; empty for profiles from files


def break_down(survey: Survey, point_errors_db: Floats) -> Breakdown:
    """The errors are NaN at the points that do not count."""
    comparison = survey.comparison
    counted = ~np.isnan(point_errors_db)
    squares = survey.squares(counted)
    errors_db = squares.mean(point_errors_db[counted])
    distance_km = squares.mean(comparison.distance_km[counted])
    firsts = np.flatnonzero(counted)[squares.first]
    environment = comparison.environment[firsts].astype(str)
    frequency_mhz = comparison.frequency_mhz[firsts]
    time_pct = comparison.time_pct[firsts]
    transmitter = comparison.transmitter[firsts]
    bands = {band: (distance_km >= band[0]) & (distance_km < band[1]) for band in pairwise(_DISTANCES_KM)}
    few = np.unique(frequency_mhz).size <= MOST_FREQUENCIES
    alike = groups_of(frequency_mhz if few else np.digitize(frequency_mhz, _BANDS_MHZ))
    return Breakdown(
        whole=Errors.of(errors_db),
        by_distance={band: Errors.of(errors_db[inside]) for band, inside in bands.items() if inside.any()},
        by_land_cover={name: Errors.of(errors_db[environment == name]) for name in np.unique(environment).tolist()},
        by_frequency={
            Frequencies(*np.quantile(frequency_mhz[own], [0.5, 0, 1]).tolist()): Errors.of(errors_db[own])
            for own in alike
        },
        by_time_pct={float(time_pct[own[0]]): Errors.of(errors_db[own]) for own in groups_of(time_pct)},
        by_transmitter={
            comparison.transmitters[transmitter[own[0]]].name: Errors.of(errors_db[own])
            for own in (groups_of(transmitter) if comparison.window else ())
        },
    )


def rounded(value: float) -> float:
    return round(float(value), 3) + 0.0  # never -0.0
