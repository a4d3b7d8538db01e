"""Fields at measured places, each from the transmitter, or the single-frequency network, that was heard there."""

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
FIELD, POWER, LOSS = range(3)  # what was measured
REFUSED = 255  # as a cause: the model does not take the link's frequency or heights
PLACES_A_TASK = 4096
SAME_PLACE_M = 1e-3
_SECTOR_M = 500.0  # its width at the farthest place
_SQUARE_DEG = 0.05


class Batch(NamedTuple):
    """Places at which one signal was measured."""

    members: Sequence[Station]  # one, but in a single-frequency network
    rx_antenna: Antenna
    places: Places
    rx_height_m: Floats
    quantity: Codes


@dataclass(frozen=True)
class Heard:
    """By one model. The arrays have a value for each place."""

    field_dbuvm: Floats  # as the measurement saw it; NaN where there is a cause
    plain_dbuvm: Floats  # without the calibration
    cause: Codes
    features: Features
    refusals: list[str] = field(default_factory=list)  # of the places whose cause is REFUSED

    @classmethod
    def blank(cls, count: int) -> "Heard":
        cause = np.full(count, OUTSIDE_AREA, np.uint8)
        return cls(np.full(count, np.nan), np.full(count, np.nan), cause, blank_features((count,)))

    def fill(self, which: np.ndarray, part: "Heard") -> None:
        self.field_dbuvm[which] = part.field_dbuvm
        self.plain_dbuvm[which] = part.plain_dbuvm
        self.cause[which] = part.cause
        self.features[which] = part.features
        self.refusals.extend(part.refusals[:1])


class Answer(NamedTuple):
    by_model: dict[str, Heard]
    strongest: Indices  # of the members, by the first model
    trace_log: TraceLog


def hear(scene: Scene, propagations: Mapping[str, Propagation], batch: Batch) -> Answer:
    """A task for a runner."""
    tracer = _Tracer(PlaceScene(scene, batch.places), batch, TraceLog())
    each = {model: [tracer.of(station, own) for station in batch.members] for model, own in propagations.items()}
    first = next(iter(each.values()))
    strongest = np.nan_to_num([heard.field_dbuvm for heard in first], nan=-np.inf).argmax(axis=0)
    return Answer({model: _sum(members, strongest) for model, members in each.items()}, strongest, tracer.trace_log)


@dataclass(frozen=True)
class _Tracer:
    scene: PlaceScene
    batch: Batch
    trace_log: TraceLog

    def of(self, station: Station, propagation: Propagation) -> Heard:
        heard = Heard.blank(len(self.batch.places))
        apart = self.scene.geodesics(site_of(station)).length_m >= SAME_PLACE_M
        heard.cause[~apart] = TOO_NEAR
        for height_m in np.unique(self.batch.rx_height_m).tolist():
            wanted = apart & (self.batch.rx_height_m == height_m)
            try:
                link = replace(propagation, rx_height_m=height_m).link(station, self.batch.rx_antenna)
            except InputError as error:
                heard.cause[wanted] = REFUSED
                heard.refusals.append(str(error))
                continue
            heard.fill(wanted, self._trace(link, station, wanted))
        return heard

    def _trace(self, link: Link, station: Station, wanted: Mask) -> Heard:
        trace = self.scene.describe(link, wanted, self.trace_log)
        traced = trace.traced
        loss_db = traced.basic_loss_db[wanted].astype(float)
        field_dbuvm = link.field_dbuvm(loss_db, traced.tx_pattern_db[wanted], station.erp_dbkw)
        as_measured = {
            FIELD: field_dbuvm,
            POWER: field_dbuvm + traced.rx_pattern_db[wanted],
            LOSS: field_plus_loss_db(station.frequency_mhz, station.erp_dbkw) - loss_db,
        }
        plain_dbuvm = np.choose(self.batch.quantity[wanted], list(as_measured.values()))
        paths = self.scene.geodesics(link.site)
        features = trace.features[wanted]
        gain_db = link.calibration_gain_db(paths.length_m[wanted] / 1000, paths.site_azimuth_deg[wanted], features)
        return Heard(plain_dbuvm + gain_db, plain_dbuvm, traced.cause[wanted], features)


def _sum(members: Sequence[Heard], strongest: Indices) -> Heard:
    """A meter takes the power of all members, whatever their delays. Without one of them, the sum is unknown."""
    if len(members) == 1:
        return members[0]
    causes = np.array([heard.cause for heard in members])
    places = np.arange(strongest.size)
    return Heard(
        _power_sum_db([heard.field_dbuvm for heard in members]),
        _power_sum_db([heard.plain_dbuvm for heard in members]),
        causes[(causes != VALID).argmax(axis=0), places],
        np.array([heard.features for heard in members])[strongest, places],
        [refusal for heard in members for refusal in heard.refusals],
    )


def _power_sum_db(levels_db: Sequence[Floats]) -> Floats:
    return np.asarray(10 * np.log10(np.sum(10 ** (np.array(levels_db) / 10), axis=0)))


def groups_of(keys: np.ndarray) -> Iterator[Indices]:
    """The indices of each distinct key, in the keys' order."""
    order = np.argsort(keys, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else ())


def region_of_paths(site: Site, places: Places) -> Region:
    """As Region.of_paths, from only the outermost of many places."""
    azimuth_deg, _, length_m = bearings(site, places.lon, places.lat)
    sector = np.floor(np.radians(azimuth_deg) * length_m.max() / _SECTOR_M)
    order = np.lexsort((-length_m, sector))
    farthest = order[np.unique(sector[order], return_index=True)[1]]
    extremes = [pick(axis) for axis in (unwrap(places.lon, site.lon), places.lat) for pick in (np.argmin, np.argmax)]
    outer = places.part(np.union1d(farthest, extremes))
    return Region.of_paths([site], outer.lon, outer.lat)


def near_terrain(terrain: Terrain, places: Places) -> Mask:
    """False for strays, which would stretch the terrain that is read. A place just beyond its edge may be either."""

    def is_covered(index: int) -> bool:
        return terrain.may_cover(Site(places.lat[index], places.lon[index]))

    near = np.ones(len(places), bool)
    squares = places.lat // _SQUARE_DEG * 1e5 + places.lon // _SQUARE_DEG
    for square in groups_of(squares):
        if not is_covered(square[0]):
            near[square] = [is_covered(index) for index in square]
    return near
