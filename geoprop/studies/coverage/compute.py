"""Computing one transmitter's field over a map, and how much of the map reaches each level."""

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
class CoverageInputs:
    """The transmitter, the receiver, the model and the map of a coverage study."""

    station: Station
    is_named: bool  # The station has a name of its own, and not the default one.
    ground_m: float | None  # It is None if a station on the curves has no terrain.
    receiver: ReceivingSystem
    propagation: Propagation
    criteria: Criteria | None
    levels: Sequence[float]
    is_in_dbm: bool  # The levels are received powers, and not field strengths. There are then no criteria.
    are_levels_given: bool  # The levels come from the user or a service, so the map's edge is checked against them.
    with_received_power: bool
    canvas: Canvas
    counter: ZonalCounter

    @property
    def level_layer(self) -> str:
        """The name of the layer that the levels apply to."""
        return "received_power" if self.is_in_dbm else "field_strength"

    def level_name(self, level: float) -> str:
        """Return the name under which a level is counted. The columns of the regions' table start with it."""
        return f"from_{level:g}{'dbm' if self.is_in_dbm else ''}"


@dataclass(frozen=True)
class CoverageMap:
    """The layers, and their zonal statistics for each level under the inputs' `level_name`."""

    mapped: Mapped
    stats: ZonalStats


def compute_coverage(inputs: CoverageInputs) -> CoverageMap:
    """Compute the map, count the area and people at each level, and warn if the service runs off the map."""
    link = inputs.propagation.link(inputs.station, inputs.receiver.antenna)
    job = _FieldStrengthJob(link, inputs.station.erp_dbkw, inputs.receiver if inputs.with_received_power else None)
    with open_mapper(inputs.canvas, [link]) as mapper:
        mapped = mapper.run(job, "Coverage")
        warn_of_clearance_on_map(mapper, {inputs.station.name if inputs.is_named else "the site": link})
    mapper.forget_with(mapped, [link, link.mirror] if link.mirror else [link])
    signal = mapped.layers[inputs.level_layer]
    if inputs.are_levels_given:
        edge = MapEdge.of(mapped)
        minimum = inputs.criteria.min_field_dbuvm(link.frequency_mhz) if inputs.criteria else min(inputs.levels)
        name = inputs.station.name if inputs.is_named else "the transmitter"
        edge.warn_of_service(signal[edge.pixels] >= minimum, [name])
    conditions = {inputs.level_name(level): reaching(signal, level) for level in inputs.levels}
    return CoverageMap(mapped, inputs.counter.count(mapped, conditions))


@dataclass(frozen=True)
class _FieldStrengthJob:
    """The job that computes the field strength, the losses and the received power on one tile."""

    link: Link
    erp_dbkw: float
    receiver: ReceivingSystem | None  # It is None if no received power is wanted.

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        link = self.link
        traced = scene.trace(link, tile, requested, trace_log)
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
