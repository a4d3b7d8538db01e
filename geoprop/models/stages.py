"""A model runs in three stages, so that a map can share the first two among the stations on a mast.

1. `read_ground`, once for a profile, finds what no transmitter changes.
2. `survey`, once for each antenna height, reduces the profile to a tuple of numbers.
3. `predict`, for each frequency and percentage, applies the formulas to those.

The first two see only the `stance` of a model's settings, and are chosen by its type; the third by theirs.
"""

import math
from typing import Any, NamedTuple

from geoprop.models.path import Path
from geoprop.runtime.compiled import ByType, kernel

GROUND_READERS = ByType()  # of the stance and the path
ANALYSERS = ByType()  # of those, what the reader returned, and a Radiator
PREDICTORS = ByType()  # of the settings, the survey and the conditions; the outcome has `cause` and `basic_loss_db`

read_ground = GROUND_READERS.call
analyse = ANALYSERS.call
predict = PREDICTORS.call


class TxAntenna(NamedTuple):
    """The transmitting antennas that share a survey."""

    height_m: float
    longest_wavelength_m: float  # a survey may leave out what matters only at longer ones


@kernel
def run_model(settings: Any, path: Path) -> Any:
    ground = read_ground(settings.profile_settings, path)
    analysis = analyse(settings.profile_settings, path, ground, TxAntenna(settings.tx_height_m, math.inf))
    return predict(settings, analysis, path.conditions)
