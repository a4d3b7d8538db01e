"""What each option would add to a network's service, what it would take from it, and which stations it would harm."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geoprop.engine.mapping import Mapper, Tile, Totals, add_totals
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models.path import VALID
from geoprop.models.profile import SEA
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.fields import Source, TileFields, Time
from geoprop.service.wanted_signal import WantedSignal
from geoprop.service.zonal_stats import Amount
from geoprop.studies.siting.compute.goal import Target
from geoprop.studies.siting.compute.network import Addition, Network, SignalService
from geoprop.studies.siting.compute.protection import ProtectedService, protection_totals
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class OptionGains:
    """The effect of each option by itself, summed over the map.

    The unserved pixels of the target are grouped into cells. The pixels of one cell are all covered by the same
    options.
    """

    covers: sparse.csr_array  # a row for each cell, and a column for each option
    weights: Floats  # the km² and people in each cell
    losses: Floats  # the km² and people that each option takes from the network's own service
    target: Amount
    already: Amount  # the part of the target that the network serves already
    protected_services: list[ProtectedService]

    @cached_property
    def harm_pct(self) -> Floats:
        """The share of service that is lost, by option and protected station."""
        shares_pct = [service.harm_pct for service in self.protected_services]
        return np.reshape(shares_pct, (len(self.protected_services), len(self.losses))).T

    @property
    def gains(self) -> Floats:
        """The km² and people that each option adds, less its losses."""
        return self.covers.T @ self.weights - self.losses


def existing_service(network: Network, target: Target, fields: TileFields) -> tuple[list[SignalService], Mask, Floats]:
    """Return each wanted signal's service, the pixels that any serves, and the target's weights.

    Pixels without a result have no weight.
    """
    services = network.services(fields)
    served = np.zeros(fields.tile.shape, bool)
    for service in services:
        served |= service.served
    known = (fields.cause == VALID) & (fields.ground.zone <= SEA)
    return services, served, target.weights(fields.tile, fields.ground.zone == SEA) * known


@dataclass(frozen=True)
class GainsJob:
    """The job that sums the gains, the losses and the harm of each option over a tile."""

    network: Network
    added: Sequence[Source]  # the network's new sites
    additions: Sequence[Addition]  # one for each option
    protected: Sequence[WantedSignal]
    target: Target

    @classmethod
    def of(
        cls,
        existing: Network,
        added: Sequence[Source],
        options: Sequence[Source],
        target: Target,
        protected: Sequence[WantedSignal] = (),
    ) -> "GainsJob":
        """Make the job that tries each of the `options` in the existing network with the `added` sites."""
        network = existing.adding(added)
        return cls(network, added, [network.addition(option) for option in options], protected, target)

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        # Where a new site has no result it does not serve, and the pixel still counts.
        new = {source.station for source in (*self.added, *(addition.source for addition in self.additions))}
        fields = TileFields(scene, tile, requested, trace_log, remembers=True, optional=new)
        if not requested.any():
            return Tile(fields.cause, {})
        services, already, weights = existing_service(self.network, self.target, fields)
        totals = self._changes(fields, services, already, weights)
        totals["target"] = weights.sum(axis=(1, 2))
        totals["already"] = weights.sum(axis=(1, 2), where=already)
        totals["unknown"] = weights.sum(axis=(1, 2), where=fields.lacks_optional)
        options = [addition.source for addition in self.additions]
        for signal in self.protected:
            totals |= protection_totals(
                TileFields(scene, tile, requested, trace_log), signal, options, self.target.population
            )
        return Tile(fields.cause, {}, totals)

    def criteria_read(self) -> set[str]:
        """Return the keys of the criteria that were used to judge the options and their harm."""
        keys: set[str] = set()
        for addition in self.additions:
            keys |= addition.own.signal.criteria_read(addition.own.interferers)
        for signal in self.protected:
            interferers = [signal.exposed_to(addition.source) for addition in self.additions]
            keys |= signal.criteria_read([interferer for interferer in interferers if interferer])
        return keys

    def _changes(self, fields: TileFields, services: list[SignalService], already: Mask, weights: Floats) -> Totals:
        """Sum each option's losses, and the weights of the cells.

        The key of a cell is the set of options that cover it, packed as bits.
        """
        in_target = weights.any(axis=0)
        unserved = in_target & ~already
        covered = np.zeros((len(self.additions), unserved.sum()), bool)
        losses = np.zeros((len(self.additions), 2))
        at_site: dict[Site, list[Source]] = {}
        for addition in self.additions:
            at_site.setdefault(addition.source.link.site, []).append(addition.source)
        for index, addition in enumerate(self.additions if in_target.any() else ()):
            if fields.reaches(addition.source):
                heights = at_site.pop(addition.source.link.site, ())
                fields.gather((source, time) for source in heights for time in (Time.WANTED, Time.TROPOSPHERIC))
                served = addition.served(fields, services)
                covered[index] = served[unserved]
                losses[index] = weights[:, already & ~served].sum(axis=1)
                fields.forget(addition.source)
        packed = np.packbits(covered, axis=0).T.copy()
        option_sets, cell_of_pixel = np.unique(packed.view(f"V{packed.shape[1]}"), return_inverse=True)
        sums = np.array([np.bincount(cell_of_pixel.ravel(), weight[unserved]) for weight in weights]).T
        totals: Totals = {
            options.tobytes(): cell_weights for options, cell_weights in zip(option_sets, sums, strict=True)
        }
        totals["losses"] = losses
        return totals


def held_field_count(network: Network) -> int:
    """Return about how many fields of a tile are held in memory at once."""
    return len(network.on_air or ()) + sum(len(signal.members) for signal in network.wanted_signals)


def map_gains(mapper: Mapper, job: GainsJob, progress_label: str, field_count: int) -> OptionGains:
    """Run a job over the map, and return the effect of each option.

    Runs with the same `field_count` have the same tiles, and so find each other's tiles in the store.
    """
    totals: Totals = {}
    for _, tile in mapper.tiles(job, progress_label, field_count):
        add_totals(totals, tile.totals)
    target = Amount.among(totals, "target")
    unknown = Amount.among(totals, "unknown")
    if unknown.area_km2 > 0.005 * target.area_km2 and not job.added:
        text = f"On {unknown.area_km2:,.0f} km² of the target, some sites have no result, and were taken not to serve."
        if mapper.trace_log.gaps:
            text += f" {mapper.trace_log.gaps}"
        journal.warn(Notice("candidates-without-result", text, values={"area_km2": float(unknown.area_km2)}))
    option_sets = [key for key in totals if isinstance(key, bytes) and any(key)]
    return OptionGains(
        covers=_unpacked(option_sets, len(job.additions)),
        weights=np.array([totals[key] for key in option_sets]).reshape(-1, 2),
        losses=totals.get("losses", np.zeros((len(job.additions), 2))),
        target=target,
        already=Amount.among(totals, "already"),
        protected_services=[
            ProtectedService.among(totals, signal, len(job.additions), bool(job.target.measure))
            for signal in job.protected
        ],
    )


def _unpacked(option_sets: list[bytes], option_count: int) -> sparse.csr_array:
    """Unpack the cells' keys into a matrix with a row for each cell and a column for each option."""
    bits = np.frombuffer(b"".join(option_sets), np.uint8).reshape(len(option_sets), -(-option_count // 8))
    parts = np.array_split(bits, len(option_sets) // 10_000 + 1)
    rows = [sparse.csr_array(np.unpackbits(part, axis=1, count=option_count)) for part in parts]
    return sparse.vstack(rows, format="csr").astype(float)
