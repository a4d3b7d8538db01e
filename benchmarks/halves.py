"""Whether a calibration's expected error is honest on ground and transmitters that it was not fitted to.

python -m benchmarks.halves [MODEL]

It prints the tables of docs/validation.md, for the campaigns of benchmarks.measurements. Each path is predicted once.
"""

import sys
import warnings
from contextlib import chdir
from typing import NamedTuple

import numpy as np

from benchmarks.harness import table
from benchmarks.measurements import BLOCK_KM, CAMPAIGNS, FOLDER
from geoprop import GeopropWarning
from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.calibration.expected_error import expected_error_db
from geoprop.engine.calibration.sites import SitePaths
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.halves import halves_of
from geoprop.studies.validate.compute.fitting.held_out import calibrate
from geoprop.studies.validate.compute.fitting.observations import Groups, Observations, rms
from geoprop.studies.validate.compute.measured_fields import groups_of
from geoprop.studies.validate.compute.point_groups import group_points
from geoprop.studies.validate.compute.predictions import compare_with_measurements
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup import set_up_validate
from geoprop.terrain.rasters.mosaic import Mask


class Trial(NamedTuple):
    """Values at each point that was left out of a fit."""

    plain_db: Floats
    calibrated_db: Floats
    expected_db: Floats

    @property
    def beyond_pct(self) -> float:
        """Of the points with an expected error, the percentage whose error is over twice that."""
        count = np.isfinite(self.expected_db).sum()
        return float(100 * (np.abs(self.calibrated_db) > 2 * self.expected_db).sum() / max(count, 1))


class Campaign:
    def __init__(self, name: str, model: str) -> None:
        settings = ValidateSettings.parse({"model": model, "block_km": BLOCK_KM} | CAMPAIGNS[name])
        inputs, _ = set_up_validate(settings)
        comparison = compare_with_measurements(inputs)
        predictions = comparison.by_model[model]
        self.propagation = inputs.propagations[model]
        self.grouped = group_points(comparison, inputs)
        self.known = ~np.isnan(comparison.errors_db(model))
        self.points = self.grouped.observations(predictions.field_dbuvm, predictions.features, self.known)
        self.tx_height_m = np.array([station.height_m for station in comparison.transmitters])[comparison.transmitter]

    def fit(self, which: Mask) -> Calibration:
        chosen = self.known.copy()
        chosen[self.known] = which
        return calibrate(self.points.part(which), self.grouped.scope(self.propagation, chosen)).calibration

    def try_out(self, calibration: Calibration, which: Mask) -> Trial:
        points = self.points.part(which)
        heights_m = [values[self.known][which] for values in (self.tx_height_m, self.grouped.rx_height_m)]
        gain_db, expected_db = np.empty((2, len(points)))
        for own in groups_of(Groups.by(points.emitter, *heights_m).of_point):
            paths = _paths_to(points.part(own), *(values[own[0]] for values in heights_m))
            gain_db[own] = calibration.gain_db(paths)
            expected_db[own] = expected_error_db(calibration, paths)
        return Trial(points.gain_db, points.gain_db - gain_db, expected_db)


def _paths_to(points: Observations, tx_height_m: float, rx_height_m: float) -> SitePaths:
    site, frequency_mhz = points.emitters[points.emitter[0]]
    azimuth_deg = np.degrees(np.arctan2(points.east_km, points.north_km))
    return SitePaths(
        site, False, frequency_mhz, points.distance_km, azimuth_deg, points.features, tx_height_m, rx_height_m
    )


def halves_row(name: str, campaign: Campaign) -> list[str]:
    trials = [campaign.try_out(campaign.fit(~half), half) for half in halves_of(campaign.points)]
    pooled = Trial(*np.concatenate(trials, axis=1))
    known = np.isfinite(pooled.expected_db)
    return [
        name,
        f"{rms(pooled.plain_db):.1f} / {rms(pooled.calibrated_db):.1f}",
        f"{100 * known.mean():.0f}",
        f"{rms(pooled.expected_db[known]):.1f} / {rms(pooled.calibrated_db[known]):.1f}",
        f"{pooled.beyond_pct:.1f}",
        f"{max(trial.beyond_pct for trial in trials):.1f}",
    ]


def transfer_row(name: str, campaigns: dict[str, Campaign]) -> list[str]:
    """Apply one campaign's calibration to each of the others."""
    calibration = campaigns[name].fit(np.ones(len(campaigns[name].points), bool))
    cells = []
    for other, campaign in campaigns.items():
        trial = campaign.try_out(calibration, np.ones(len(campaign.points), bool))
        share_pct = 100 * np.isfinite(trial.expected_db).mean()
        cell = f"{rms(trial.plain_db):.1f} / {rms(trial.calibrated_db):.1f} / {share_pct:.0f}"
        cells.append("" if other == name else cell)
    return [name, *cells]


def main(model: str) -> None:
    with chdir(FOLDER), warnings.catch_warnings(action="ignore", category=GeopropWarning):
        campaigns = {name: Campaign(name, model) for name in CAMPAIGNS}
    print("Fitted to one half with --fit terrain, and used on the other. Errors are RMS, in dB.")
    header = ["Campaign", "Plain / calibrated", "With an expected error, %", "Expected / true"]
    header += ["Beyond twice the expected, %", "In the worst half, %"]
    table(header, (halves_row(name, campaign) for name, campaign in campaigns.items()))
    print("\nFitted to one campaign, and used on another: plain / calibrated, dB / with an expected error, %.")
    table(["Fitted to", *campaigns], (transfer_row(name, campaigns) for name in campaigns))


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "p1546")
