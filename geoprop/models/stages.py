"""A model runs in three stages, so that a map can share the first two among the stations on a mast.

1. `read_ground`, once for a profile, finds what no transmitter changes.
2. `survey`, once for each antenna height, reduces the profile to a tuple of numbers.
3. `predict`, for each frequency and percentage, applies the formulas to those.

The first two see only the `stance` of a model's settings, and are chosen by its type; the third by theirs.
"""

from typing import Any

from geoprop.compiled import ByType, kernel
from geoprop.models.path import Path

GROUND_READERS = ByType()  # of the stance and the path
SURVEYORS = ByType()  # of those, what the reader returned, and the transmitter's height
PREDICTORS = ByType()  # of the settings, the survey and the conditions; the outcome has `cause` and `basic_loss_db`

read_ground = GROUND_READERS.call
survey = SURVEYORS.call
predict = PREDICTORS.call


@kernel
def run_model(settings: Any, path: Path) -> Any:
    ground = read_ground(settings.stance, path)
    return predict(settings, survey(settings.stance, path, ground, settings.tx_height_m), path.conditions)
