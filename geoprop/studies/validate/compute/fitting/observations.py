"""What a fit knows of each measured point, and the squares that points are grouped in."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.ground import MeasuredGround
from geoprop.engine.features import Features
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.measured_fields import Indices, groups_of
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.rasters.mosaic import Mask


class Emitter(NamedTuple):
    """A site and a frequency. A fit takes the transmitters that share both as one."""

    site: Site
    frequency_mhz: float


@dataclass(frozen=True)
class Observations:
    """The data for fitting one model. Every array has a value for each point."""

    gain_db: Floats  # The measured less the predicted field, which a calibration should add.
    floor_db: Floats  # The noise floor less the prediction, or -inf without a floor.
    censored: Mask  # True at the floor, where the true gain is at most `gain_db`.
    distance_km: Floats
    frequency_mhz: Floats
    east_km: Floats  # The offsets are from the emitter's site, and NaN without a position.
    north_km: Floats
    features: Features
    emitter: Indices  # Each point's index in `emitters`.
    block: Indices  # The points of one block are held out together.
    emitters: Sequence[Emitter]

    def __len__(self) -> int:
        return self.gain_db.size

    def part(self, which: np.ndarray) -> "Observations":
        arrays = {field.name: getattr(self, field.name)[which] for field in fields(self) if field.name != "emitters"}
        return replace(self, **arrays)

    def rms_error_db(self, gain_db: Floats) -> float:
        """Return the RMS error of these gains at the points above the floor."""
        return rms((self.gain_db - gain_db)[~self.censored])

    def misfit_db(self, gain_db: Floats) -> float:
        """Return the RMS error against what the meter would have read.

        The points above the floor alone would favour a fit that is too strong.
        """
        return rms(self.gain_db - np.maximum(gain_db, self.floor_db))

    def grounds(self) -> dict[int, MeasuredGround]:
        """Return the ground on which each emitter with a position was measured, by the emitter's index."""
        placed = np.flatnonzero(~np.isnan(self.east_km))
        grounds = {}
        for group in groups_of(self.emitter[placed]):
            own = placed[group]
            index = int(self.emitter[own[0]])
            grounds[index] = MeasuredGround.around(*self.emitters[index], self.east_km[own], self.north_km[own])
        return grounds

    def averaged(self, groups: "Groups") -> "Observations":
        """Return the mean of each group as one observation.

        A group is censored if at least half of its points are. In the other groups, a censored point counts with the
        value of the floor.
        """
        means = {
            name: groups.mean(getattr(self, name))
            for name in ("gain_db", "floor_db", "distance_km", "frequency_mhz", "east_km", "north_km")
        }
        features = np.stack([groups.mean(column) for column in self.features.T], axis=1).astype(np.float32)
        censored = groups.mean(self.censored) >= 0.5
        emitter = self.emitter[groups.first]
        block = self.block[groups.first]
        return Observations(
            **means, censored=censored, features=features, emitter=emitter, block=block, emitters=self.emitters
        )

    def cells(self, side_km: float) -> "Groups":
        """Group each emitter's points into squares. A point without a position is a group by itself."""
        alone = np.where(np.isnan(self.east_km), np.arange(len(self)), -1)
        column, row = np.nan_to_num([self.east_km, self.north_km]) // side_km
        return Groups.by(self.emitter, alone, column, row)


class Groups(NamedTuple):
    """A division of points into numbered groups."""

    of_point: Indices
    first: Indices  # The index of each group's first point.
    counts: Indices

    @classmethod
    def by(cls, *keys: np.ndarray) -> "Groups":
        """Group the points that agree in every key, and number the groups in the order of the keys."""
        order = np.lexsort(keys[::-1])
        starts = np.zeros(order.size, bool)
        starts[:1] = True
        for key in keys:
            starts[1:] |= key[order[1:]] != key[order[:-1]]
        of_point = np.empty(order.size, np.intp)
        of_point[order] = np.cumsum(starts) - 1
        return cls(of_point, order[starts], np.bincount(of_point))

    def mean(self, values: np.ndarray) -> Floats:
        return np.bincount(self.of_point, values, self.counts.size) / self.counts


def rms(errors_db: Floats) -> float:
    return float(np.sqrt(np.mean(errors_db**2)))


def folds_of(block: Indices, most: int) -> list[Mask]:
    """Assign whole blocks in turn to at most `most` folds, and return the points of each fold."""
    fold = np.unique(block, return_inverse=True)[1] % most
    return [fold == index for index in range(fold.max() + 1)]
