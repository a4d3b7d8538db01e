"""The measurements beside each model's predictions, as arrays over all the points."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import Features
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.inputs import ValidateInputs
from geoprop.studies.validate.compute.measured_fields import (
    Indices,
)
from geoprop.terrain.reading.window import Window

Texts = NDArray[np.object_]

# The status of a point. LEFT_OUT says why the points with any other status are not in the statistics.
USED = "used"
NO_VALUE = "no_value"
NOISE_FLOOR = "noise_floor"
OFF_TERRAIN = "off_terrain"
OUT_OF_RANGE = "outside_model_range"
LEFT_OUT = {
    NO_VALUE: "have no value",
    NOISE_FLOOR: "are at the noise floor",
    OFF_TERRAIN: "lack terrain on their path",
    OUT_OF_RANGE: "have no prediction",
}


@dataclass(frozen=True)
class Predictions:
    """One model's predictions at the points that are USED or at the NOISE_FLOOR, and NaN where it has none."""

    field_dbuvm: Floats  # This less the measured field is the error, whatever quantity was measured.
    correction_db: Floats  # The part of the field that a given calibration added.
    features: Features  # Of the path from the point's transmitter. They mean nothing where there is no field.
    expected_error_db: Floats  # The RMS error that a given calibration expects.


@dataclass(frozen=True)
class Comparison:
    """The measurements and the predictions. Every array has a value for each point, or NaN if it is unknown."""

    names: Texts
    lon: Floats
    lat: Floats
    status: Texts
    measured_dbuvm: Floats
    floor_dbuvm: Floats  # The true field of a point at the noise floor is at most this. It is -inf without a floor.
    transmitter: Indices  # An index in `transmitters`. In an SFN, it is the strongest member by the first model.
    distance_km: Floats  # The distance from that transmitter.
    frequency_mhz: Floats
    time_pct: Floats
    environment: Texts
    transmitters: Sequence[Station]
    by_model: Mapping[str, Predictions]
    flags: Counter[int] = field(default_factory=Counter)  # The number of paths with each sum of Longley-Rice's flags.
    window: Window | None = None

    @property
    def counts(self) -> Counter[str]:
        """The number of points with each status."""
        return Counter(self.status.tolist())

    def errors_db(self, model: str) -> Floats:
        """Return the predicted less the measured field at the points that are USED, and NaN elsewhere."""
        return np.where(self.status == USED, self.by_model[model].field_dbuvm - self.measured_dbuvm, np.nan)


def noise_floors_dbuvm(inputs: ValidateInputs, to_power_db: Floats) -> Floats:
    """Return each point's noise floor as a field. `to_power_db` turns its field into a received power."""
    floor_dbuvm = np.full(to_power_db.size, -np.inf)
    if inputs.noise_floor_dbuvm is not None:
        floor_dbuvm[:] = inputs.noise_floor_dbuvm
    if inputs.noise_floor_dbm is not None:
        floor_dbuvm = np.maximum(floor_dbuvm, inputs.noise_floor_dbm - to_power_db)
    return floor_dbuvm


def first_statuses(measured_dbuvm: Floats, floor_dbuvm: Floats) -> Texts:
    """Return each point's status as far as its measured value decides it."""
    status = np.array([USED] * measured_dbuvm.size, object)
    status[measured_dbuvm <= floor_dbuvm + 1e-9] = NOISE_FLOOR
    status[np.isnan(measured_dbuvm)] = NO_VALUE
    return status
