"""Predicted fields at measured places, from the transmitter or single-frequency network that was measured."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import Features, blank_features
from geoprop.engine.link import Link
from geoprop.engine.places import Places, PlaceScene
from geoprop.engine.scene import Scene, TraceLog
from geoprop.errors import InputError
from geoprop.models.path import OUTSIDE_AREA, TOO_NEAR, VALID
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Codes, Floats
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation, site_of
from geoprop.terrain.earth.geodesy import Region, Site, bearings, unwrap
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.dataset import Terrain

Indices = NDArray[np.intp]
FIELD, POWER, LOSS = range(3)  # The quantity that was measured.
REFUSED = 255  # The cause of no field where the model does not take the link's frequency or heights.
PLACES_PER_TASK = 4096
SAME_PLACE_M = 1e-3
_SECTOR_M = 500.0  # The width of a sector of azimuths at the farthest place.
_SQUARE_DEG = 0.05


class MeasurementBatch(NamedTuple):
    """Places at which one signal was measured."""

    members: Sequence[Station]  # Only a single-frequency network has more than one.
    rx_antenna: Antenna
    places: Places
    rx_height_m: Floats
    quantity: Codes


@dataclass(frozen=True)
class FieldsAtPoints:
    """One model's predicted fields. The arrays have a value for each place."""

    field_dbuvm: Floats  # As the measurement saw it, and NaN where the cause is not VALID.
    plain_dbuvm: Floats  # The same without the given calibration.
    cause: Codes
    features: Features
    refusals: list[str] = field(default_factory=list)  # The model's reasons for the places whose cause is REFUSED.

    @classmethod
    def blank(cls, count: int) -> "FieldsAtPoints":
        cause = np.full(count, OUTSIDE_AREA, np.uint8)
        return cls(np.full(count, np.nan), np.full(count, np.nan), cause, blank_features((count,)))

    def fill(self, which: np.ndarray, part: "FieldsAtPoints") -> None:
        """Copy the fields of some of the places into this object."""
        self.field_dbuvm[which] = part.field_dbuvm
        self.plain_dbuvm[which] = part.plain_dbuvm
        self.cause[which] = part.cause
        self.features[which] = part.features
        self.refusals.extend(part.refusals[:1])


class BatchFields(NamedTuple):
    """Every model's fields at the places of one batch."""

    by_model: dict[str, FieldsAtPoints]
    strongest: Indices  # The index of the strongest member at each place, by the first model.
    trace_log: TraceLog


def predict_batch(scene: Scene, propagations: Mapping[str, Propagation], batch: MeasurementBatch) -> BatchFields:
    """Predict a batch by every model. This is one task for a runner."""
    tracer = _BatchTracer(PlaceScene(scene, batch.places), batch, TraceLog())
    by_model = {
        model: [tracer.predict(station, propagation) for station in batch.members]
        for model, propagation in propagations.items()
    }
    first = next(iter(by_model.values()))
    strongest = np.nan_to_num([fields.field_dbuvm for fields in first], nan=-np.inf).argmax(axis=0)
    return BatchFields(
        {model: _sum_members(members, strongest) for model, members in by_model.items()}, strongest, tracer.trace_log
    )


@dataclass(frozen=True)
class _BatchTracer:
    """Traces the paths from one station at a time to the places of a batch."""

    scene: PlaceScene
    batch: MeasurementBatch
    trace_log: TraceLog

    def predict(self, station: Station, propagation: Propagation) -> FieldsAtPoints:
        fields = FieldsAtPoints.blank(len(self.batch.places))
        apart = self.scene.geodesics(site_of(station)).length_m >= SAME_PLACE_M
        fields.cause[~apart] = TOO_NEAR
        for height_m in np.unique(self.batch.rx_height_m).tolist():
            wanted = apart & (self.batch.rx_height_m == height_m)
            try:
                link = replace(propagation, rx_height_m=height_m).link(station, self.batch.rx_antenna)
            except InputError as error:
                fields.cause[wanted] = REFUSED
                fields.refusals.append(str(error))
                continue
            fields.fill(wanted, self._trace(link, station, wanted))
        return fields

    def _trace(self, link: Link, station: Station, requested: Mask) -> FieldsAtPoints:
        trace = self.scene.describe(link, requested, self.trace_log)
        traced = trace.traced
        loss_db = traced.basic_loss_db[requested].astype(float)
        field_dbuvm = link.field_dbuvm(loss_db, traced.tx_pattern_db[requested], station.erp_dbkw)
        as_measured = {
            FIELD: field_dbuvm,
            POWER: field_dbuvm + traced.rx_pattern_db[requested],
            LOSS: field_plus_loss_db(station.frequency_mhz, station.erp_dbkw) - loss_db,
        }
        plain_dbuvm = np.choose(self.batch.quantity[requested], list(as_measured.values()))
        paths = self.scene.geodesics(link.site)
        features = trace.features[requested]
        gain_db = link.calibration_gain_db(
            paths.length_m[requested] / 1000, paths.site_azimuth_deg[requested], features
        )
        return FieldsAtPoints(plain_dbuvm + gain_db, plain_dbuvm, traced.cause[requested], features)


def _sum_members(members: Sequence[FieldsAtPoints], strongest: Indices) -> FieldsAtPoints:
    """Sum the powers of a network's members, as a meter does whatever their delays.

    Where the field of any member is unknown, so is the sum.
    """
    if len(members) == 1:
        return members[0]
    causes = np.array([fields.cause for fields in members])
    places = np.arange(strongest.size)
    return FieldsAtPoints(
        _power_sum_db([fields.field_dbuvm for fields in members]),
        _power_sum_db([fields.plain_dbuvm for fields in members]),
        causes[(causes != VALID).argmax(axis=0), places],
        np.array([fields.features for fields in members])[strongest, places],
        [refusal for fields in members for refusal in fields.refusals],
    )


def _power_sum_db(levels_db: Sequence[Floats]) -> Floats:
    return np.asarray(10 * np.log10(np.sum(10 ** (np.array(levels_db) / 10), axis=0)))


def groups_of(keys: np.ndarray) -> Iterator[Indices]:
    """Yield the indices of each distinct key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else ())


def region_of_paths(site: Site, places: Places) -> Region:
    """Return the region of the paths to many places, as `Region.of_paths` does, from only the outermost."""
    azimuth_deg, _, length_m = bearings(site, places.lon, places.lat)
    sector = np.floor(np.radians(azimuth_deg) * length_m.max() / _SECTOR_M)
    order = np.lexsort((-length_m, sector))
    farthest = order[np.unique(sector[order], return_index=True)[1]]
    extremes = [pick(axis) for axis in (unwrap(places.lon, site.lon), places.lat) for pick in (np.argmin, np.argmax)]
    outer = places.part(np.union1d(farthest, extremes))
    return Region.of_paths([site], outer.lon, outer.lat)


def near_terrain(terrain: Terrain, places: Places) -> Mask:
    """Return False for places far outside the terrain, which would stretch the window that is read.

    A place just beyond the terrain's edge may get either value.
    """

    def is_covered(index: int) -> bool:
        return terrain.may_cover(Site(places.lat[index], places.lon[index]))

    near = np.ones(len(places), bool)
    squares = places.lat // _SQUARE_DEG * 1e5 + places.lon // _SQUARE_DEG
    for square in groups_of(squares):
        if not is_covered(square[0]):
            near[square] = [is_covered(index) for index in square]
    return near
