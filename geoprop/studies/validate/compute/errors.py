"""The statistics of a model's errors, overall and for groups of points."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.observations import rms
from geoprop.studies.validate.compute.measured_fields import groups_of
from geoprop.studies.validate.compute.point_groups import GroupedPoints

MOST_FREQUENCIES = 20  # With more, the errors are given by band.
_DISTANCES_KM = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, math.inf)
_BANDS_MHZ = (30, 100, 300, 1000, 3000, 10_000)


class ErrorStats(NamedTuple):
    """The mean, standard deviation and RMS of some errors. Each is None if there are too few points."""

    points: int
    mean_error_db: float | None
    std_error_db: float | None
    rms_error_db: float | None

    @classmethod
    def of(cls, errors_db: Floats) -> "ErrorStats":
        if not errors_db.size:
            return cls(0, None, None, None)
        deviation_db = rounded(errors_db.std(ddof=1)) if errors_db.size > 1 else None
        return cls(errors_db.size, rounded(errors_db.mean()), deviation_db, rounded(rms(errors_db)))


class FrequencyBand(NamedTuple):
    frequency_mhz: float  # The median.
    from_mhz: float
    to_mhz: float


@dataclass(frozen=True)
class ErrorBreakdown:
    """One model's errors, overall and by each property of the points."""

    overall: ErrorStats
    by_distance: dict[tuple[float, float], ErrorStats]  # The keys are the limits of each band, in km.
    by_land_cover: dict[str, ErrorStats]
    by_frequency: dict[FrequencyBand, ErrorStats]
    by_time_pct: dict[float, ErrorStats]
    by_transmitter: dict[str, ErrorStats]  # Empty for SG3 files.


def break_down(grouped: GroupedPoints, point_errors_db: Floats) -> ErrorBreakdown:
    """Return the statistics of the errors, which must be NaN at the points that do not count."""
    comparison = grouped.comparison
    has_error = ~np.isnan(point_errors_db)
    squares = grouped.squares(has_error)
    errors_db = squares.mean(point_errors_db[has_error])
    distance_km = squares.mean(comparison.distance_km[has_error])
    first_points = np.flatnonzero(has_error)[squares.first]
    environment = comparison.environment[first_points].astype(str)
    frequency_mhz = comparison.frequency_mhz[first_points]
    time_pct = comparison.time_pct[first_points]
    transmitter = comparison.transmitter[first_points]
    bands = {band: (distance_km >= band[0]) & (distance_km < band[1]) for band in pairwise(_DISTANCES_KM)}
    has_few_frequencies = np.unique(frequency_mhz).size <= MOST_FREQUENCIES
    by_frequency = groups_of(frequency_mhz if has_few_frequencies else np.digitize(frequency_mhz, _BANDS_MHZ))
    return ErrorBreakdown(
        overall=ErrorStats.of(errors_db),
        by_distance={band: ErrorStats.of(errors_db[inside]) for band, inside in bands.items() if inside.any()},
        by_land_cover={name: ErrorStats.of(errors_db[environment == name]) for name in np.unique(environment).tolist()},
        by_frequency={
            FrequencyBand(*np.quantile(frequency_mhz[own], [0.5, 0, 1]).tolist()): ErrorStats.of(errors_db[own])
            for own in by_frequency
        },
        by_time_pct={float(time_pct[own[0]]): ErrorStats.of(errors_db[own]) for own in groups_of(time_pct)},
        by_transmitter={
            comparison.transmitters[transmitter[own[0]]].name: ErrorStats.of(errors_db[own])
            for own in (groups_of(transmitter) if comparison.window else ())
        },
    )


def rounded(value: float) -> float:
    return round(float(value), 3) + 0.0  # Adding zero turns -0.0 into 0.0.
