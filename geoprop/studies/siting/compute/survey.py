"""What each possible new site would add to a network's service, what it would take from it, and whom it would harm."""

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
from geoprop.service.fields import Source, TileFields, Time
from geoprop.service.wanted_signal import WantedSignal
from geoprop.service.zonal_stats import Amount
from geoprop.studies.siting.compute.additions import Network, Standing, Trial
from geoprop.studies.siting.compute.protection import Protection, protection_totals
from geoprop.studies.siting.compute.target import Target
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class Survey:
    """A cell is all the unserved pixels of the target that one set of options covers, each by itself."""

    covers: sparse.csr_array  # a row for each cell, and a column for each option
    weights: Floats  # of each cell: km² and people
    losses: Floats  # of each option: the km² and people that it takes from the network's own service
    target: Amount
    already: Amount  # served by the network
    protections: list[Protection]

    @cached_property
    def harm_pct(self) -> Floats:
        """For each option and each protected multiplex."""
        shares_pct = [protection.harm_pct for protection in self.protections]
        return np.reshape(shares_pct, (len(self.protections), len(self.losses))).T

    @property
    def gains(self) -> Floats:
        """Of each option, less its losses: km² and people."""
        return self.covers.T @ self.weights - self.losses


def standing_over(network: Network, target: Target, fields: TileFields) -> tuple[list[Standing], Mask, Floats]:
    """Each multiplex's standing, where any serves, and the weights of the pixels that have a result."""
    standings = network.standings(fields)
    served = np.zeros(fields.tile.shape, bool)
    for standing in standings:
        served |= standing.served
    known = (fields.cause == VALID) & (fields.ground.zone <= SEA)
    return standings, served, target.weights(fields.tile, fields.ground.zone == SEA) * known


@dataclass(frozen=True)
class SurveyJob:
    """An option is one site with one mast height."""

    network: Network
    added: Sequence[Source]  # the network's new sites
    trials: Sequence[Trial]  # of each option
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
    ) -> "SurveyJob":
        network = existing.adding(added)
        return cls(network, added, [network.trial(option) for option in options], protected, target)

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        # Where a new site has no result it does not serve, and the pixel still counts.
        new = {source.station for source in (*self.added, *(trial.source for trial in self.trials))}
        fields = TileFields(scene, tile, wanted, trace_log, remembers=True, optional=new)
        if not wanted.any():
            return Tile(fields.cause, {})
        standings, already, weights = standing_over(self.network, self.target, fields)
        totals = self._changes(fields, standings, already, weights)
        totals["target"] = weights.sum(axis=(1, 2))
        totals["already"] = weights.sum(axis=(1, 2), where=already)
        totals["unknown"] = weights.sum(axis=(1, 2), where=fields.lacks_optional)
        options = [trial.source for trial in self.trials]
        for signal in self.protected:
            totals |= protection_totals(
                TileFields(scene, tile, wanted, trace_log), signal, options, self.target.population
            )
        return Tile(fields.cause, {}, totals)

    def criteria_read(self) -> set[str]:
        """To judge the options and their harm."""
        keys: set[str] = set()
        for trial in self.trials:
            keys |= trial.own.signal.criteria_read(trial.own.interferers)
        for signal in self.protected:
            interferers = [signal.exposed_to(trial.source) for trial in self.trials]
            keys |= signal.criteria_read([interferer for interferer in interferers if interferer])
        return keys

    def _changes(self, fields: TileFields, standings: list[Standing], already: Mask, weights: Floats) -> Totals:
        """The options' losses; and the cells, by the set of options that covers them, packed as bits."""
        counts = weights.any(axis=0)
        unserved = counts & ~already
        covered = np.zeros((len(self.trials), unserved.sum()), bool)
        losses = np.zeros((len(self.trials), 2))
        at_site: dict[Site, list[Source]] = {}
        for trial in self.trials:
            at_site.setdefault(trial.source.link.site, []).append(trial.source)
        for index, trial in enumerate(self.trials if counts.any() else ()):
            if fields.reaches(trial.source):
                heights = at_site.pop(trial.source.link.site, ())
                fields.gather((source, time) for source in heights for time in (Time.WANTED, Time.TROPOSPHERIC))
                served = trial.served(fields, standings)
                covered[index] = served[unserved]
                losses[index] = weights[:, already & ~served].sum(axis=1)
                fields.forget(trial.source)
        packed = np.packbits(covered, axis=0).T.copy()
        sets, which = np.unique(packed.view(f"V{packed.shape[1]}"), return_inverse=True)
        sums = np.array([np.bincount(which.ravel(), weight[unserved]) for weight in weights]).T
        totals: Totals = {options.tobytes(): found for options, found in zip(sets, sums, strict=True)}
        totals["losses"] = losses
        return totals


def held_signals(network: Network) -> int:
    """About how many fields of a tile are held at once."""
    return len(network.on_air or ()) + sum(len(signal.members) for signal in network.wanted_signals)


def survey(mapper: Mapper, job: SurveyJob, stage: str, signals: int) -> Survey:
    """Surveys with the same `signals` have the same tiles, and so find each other's in the store."""
    totals: Totals = {}
    for _, tile in mapper.tiles(job, stage, signals):
        add_totals(totals, tile.totals)
    target = Amount.among(totals, "target")
    unknown = Amount.among(totals, "unknown")
    if unknown.area_km2 > 0.005 * target.area_km2 and not job.added:
        line = f"On {unknown.area_km2:,.0f} km² of the target, some sites have no result, and were taken not to serve."
        journal.warn(f"{line} {mapper.trace_log.gaps}" if mapper.trace_log.gaps else line)
    sets = [key for key in totals if isinstance(key, bytes) and any(key)]
    return Survey(
        covers=_unpacked(sets, len(job.trials)),
        weights=np.array([totals[key] for key in sets]).reshape(-1, 2),
        losses=totals.get("losses", np.zeros((len(job.trials), 2))),
        target=target,
        already=Amount.among(totals, "already"),
        protections=[Protection.among(totals, it, len(job.trials), bool(job.target.measure)) for it in job.protected],
    )


def _unpacked(sets: list[bytes], option_count: int) -> sparse.csr_array:
    bits = np.frombuffer(b"".join(sets), np.uint8).reshape(len(sets), -(-option_count // 8))
    parts = np.array_split(bits, len(sets) // 10_000 + 1)
    rows = [sparse.csr_array(np.unpackbits(part, axis=1, count=option_count)) for part in parts]
    return sparse.vstack(rows, format="csr").astype(float)
