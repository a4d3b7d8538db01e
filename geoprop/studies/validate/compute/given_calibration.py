"""The test of a calibration that the user gave, against the uncalibrated model and against its own expected error."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.registry import MODELS
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.validate.compute.errors import ErrorStats, rounded
from geoprop.studies.validate.compute.fitting.observations import Observations, rms
from geoprop.studies.validate.compute.point_groups import GroupedPoints
from geoprop.terrain.rasters.mosaic import Mask

LEAST_WORSENING_DB = 0.1  # The answer states errors to this precision.
MOST_ERROR_RATIO = 1.5  # A larger ratio of the true error to the expected one is warned of.


class ExpectedErrorTest(NamedTuple):
    """The expected and the true RMS error, at the points for which a calibration states an expected error."""

    points: int
    expected_db: float
    true_db: float

    @property
    def is_exceeded(self) -> bool:
        """Whether the true error is far larger. With few points it must also be three standard errors larger."""
        ratio_by_chance = 1 + 3 / math.sqrt(2 * self.points)
        return self.true_db > max(MOST_ERROR_RATIO, ratio_by_chance) * self.expected_db


class GivenCalibrationTest(NamedTuple):
    """One model's errors with and without the given calibration, at the same points."""

    calibrated_db: float
    uncalibrated: ErrorStats
    is_worse: bool
    expected: ExpectedErrorTest | None  # None if the calibration states no expected error at any point.


def assess_given_calibration(
    grouped: GroupedPoints, model: str, points: Observations, known: Mask
) -> GivenCalibrationTest:
    """Test the calibration in a model's predictions. `points` are the observations of the `known` points."""
    predictions = grouped.comparison.by_model[model]
    errors_db = grouped.comparison.errors_db(model)
    has_error = ~np.isnan(errors_db)
    squares = grouped.squares(has_error)
    calibrated_db = rounded(rms(squares.mean(errors_db[has_error])))
    uncalibrated_errors_db = squares.mean((errors_db - predictions.correction_db)[has_error])
    # The points above the noise floor alone would favour the stronger prediction, so those at the floor must agree.
    correction_db = grouped.squares(known).mean(predictions.correction_db[known])
    is_worse_with_floor = points.misfit_db(correction_db) > points.misfit_db(np.zeros(len(points)))
    is_worse = is_worse_with_floor and calibrated_db > rms(uncalibrated_errors_db) + LEAST_WORSENING_DB

    expected = None
    has_expected = has_error & ~np.isnan(predictions.expected_error_db)
    if has_expected.any():
        squares = grouped.squares(has_expected)
        expected = ExpectedErrorTest(
            points=squares.counts.size,
            expected_db=rounded(rms(squares.mean(predictions.expected_error_db[has_expected]))),
            true_db=rounded(rms(squares.mean(errors_db[has_expected]))),
        )
    return GivenCalibrationTest(calibrated_db, ErrorStats.of(uncalibrated_errors_db), is_worse, expected)


def warn_if_calibration_fails(test: GivenCalibrationTest, model: str) -> None:
    """Warn if the given calibration is worse than none, or errs by far more than it expects."""
    title = MODELS[model].title
    if test.is_worse:
        uncalibrated_db = test.uncalibrated.rms_error_db
        journal.warn(
            Notice(
                "given-calibration-worse",
                f"The given calibration makes {model} worse at these points: it errs by {test.calibrated_db:.1f} dB "
                f"RMS with it, and by {uncalibrated_db:.1f} dB without it.",
                remedy="Do not use that `calibration` in this area.",
                values={"model": model, "calibrated_db": test.calibrated_db, "uncalibrated_db": uncalibrated_db},
                caveat=f"The given calibration makes {title} worse here than no calibration.",
            )
        )
    expected = test.expected
    if expected and expected.is_exceeded:
        journal.warn(
            Notice(
                "given-calibration-error-exceeded",
                f"The given calibration of {model} expects an error of {expected.expected_db:.1f} dB RMS, but errs by "
                f"{expected.true_db:.1f} dB at the points for which it states one.",
                remedy="Do not rely on its expected error in this area, and check the transmitter's power and pattern.",
                values={"model": model, **expected._asdict()},
                caveat=f"The given calibration of {title} errs by far more here than the "
                f"{expected.expected_db:.1f} dB that it expects.",
            )
        )
