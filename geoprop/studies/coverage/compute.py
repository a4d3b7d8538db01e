"""One transmitter's field over a map, and how much of the map reaches each level."""

from collections.abc import Sequence
from dataclasses import dataclass

from geoprop.engine.link import Link
from geoprop.engine.mapping import Canvas, Mapped, Tile, open_mapper
from geoprop.engine.scene import Scene, TraceLog
from geoprop.radio.station import Station
from geoprop.service.criteria import Criteria
from geoprop.service.edges import MapEdge
from geoprop.service.levels import ReceivingSystem, transmission_loss_db
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.propagation import Propagation
from geoprop.service.zonal_stats import ZonalCounter, ZonalStats, reaching
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class CoveragePlan:
    station: Station
    is_named: bool
    ground_m: float | None  # None where a station on the curves has no terrain
    receiver: ReceivingSystem
    propagation: Propagation
    criteria: Criteria | None
    levels: Sequence[float]
    is_in_dbm: bool  # the levels are received powers, and not field strengths; there are then no criteria
    are_levels_given: bool  # or a service, so that they stand for one
    with_received_power: bool
    canvas: Canvas
    counter: ZonalCounter

    @property
    def level_layer(self) -> str:
        """The name of the layer that the levels apply to."""
        return "received_power" if self.is_in_dbm else "field_strength"

    def level_name(self, level: float) -> str:
        """Return the name of the tally's condition for a level, with which the columns of the regions start."""
        return f"from_{level:g}{'dbm' if self.is_in_dbm else ''}"


@dataclass(frozen=True)
class Covered:
    """The tally has a condition for each level, named by the plan's `level_name`."""

    mapped: Mapped
    stats: ZonalStats


def cover(plan: CoveragePlan) -> Covered:
    link = plan.propagation.link(plan.station, plan.receiver.antenna)
    job = _Job(link, plan.station.erp_dbkw, plan.receiver if plan.with_received_power else None)
    with open_mapper(plan.canvas, [link]) as mapper:
        mapped = mapper.run(job, "Coverage")
        warn_of_clearance_on_map(mapper, {plan.station.name if plan.is_named else "the site": link})
    mapper.forget_with(mapped, [link, link.mirror] if link.mirror else [link])
    signal = mapped.layers[plan.level_layer]
    if plan.are_levels_given:
        edge = MapEdge.of(mapped)
        least = plan.criteria.min_field_dbuvm(link.frequency_mhz) if plan.criteria else min(plan.levels)
        name = plan.station.name if plan.is_named else "the transmitter"
        edge.warn_of_service(signal[edge.pixels] >= least, [name])
    conditions = {plan.level_name(level): reaching(signal, level) for level in plan.levels}
    return Covered(mapped, plan.counter.count(mapped, conditions))


@dataclass(frozen=True)
class _Job:
    link: Link
    erp_dbkw: float
    receiver: ReceivingSystem | None  # None: no received power is wanted

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        link = self.link
        traced = scene.trace(link, tile, wanted, trace_log)
        field = link.field_dbuvm(traced.basic_loss_db, traced.tx_pattern_db, self.erp_dbkw)
        layers = {"field_strength": field, "basic_loss": traced.basic_loss_db}
        if link.ends.tx_antenna.peak_gain_dbi or link.ends.rx_antenna.peak_gain_dbi:
            layers["transmission_loss"] = transmission_loss_db(
                link.ends, traced.basic_loss_db, traced.tx_pattern_db, traced.rx_pattern_db
            )
        if self.receiver:
            layers["received_power"] = (
                field + self.receiver.power_per_field_db(link.frequency_mhz) + traced.rx_pattern_db
            )
        return Tile(traced.cause, layers)
