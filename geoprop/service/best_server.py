"""Several multiplexes over one tile: which has the best margin at each pixel.

No margin exceeds that of all a multiplex's power against noise alone. So each is judged only at the pixels where that
bound leaves it a chance to be the best, or to change what is said of a pixel: few, in a large network.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from geoprop.engine.area import MOST_VALUES_A_TILE
from geoprop.engine.pixels import Pixels
from geoprop.radio.sums import NEPERS
from geoprop.runtime.compiled import Singles
from geoprop.service.exposure import TOO_WEAK, Exposure, Verdict, best_outcome
from geoprop.service.fields import Fields, PickedFields
from geoprop.service.wanted_signal import WantedSignal
from geoprop.terrain.rasters.mosaic import Mask

ROUNDING_DB = 0.01  # of the bound, which is summed in single precision


class Contest:
    """The standing so far. Its arrays are flat, and mean nothing at pixels that are not wanted."""

    def __init__(self, fields: Fields, exposures: Sequence[Exposure]) -> None:
        """The `fields` must remember. Of equal margins, that of the earlier exposure is the best."""
        self._fields = fields
        self._exposures = exposures
        count = fields.wanted.size
        self.margin_db = np.full(count, -np.inf)
        self.winner = np.full(count, len(exposures))
        self.over_noise_db = np.full(count, -np.inf)
        self.outcome = np.full(count, TOO_WEAK)
        labels = {exposure.signal.label for exposure in exposures}
        self.covered = {label: np.zeros(count, bool) for label in labels}  # against noise, by any of that label
        self.served = {label: np.zeros(count, bool) for label in labels}

    def verdicts(self) -> Iterator[tuple[Pixels, Verdict, Mask]]:
        """Each after it has entered the standing, with its pixels, and those of them at which it now leads."""
        fields = self._fields
        for index in self._likeliest_first():
            exposure = self._exposures[index]
            pixels = self._open_pixels(index)
            signal_count = len(exposure.signal.members) + len(exposure.interferers)
            at_once = max(MOST_VALUES_A_TILE // signal_count, 1)
            for start in range(0, pixels.size, at_once):
                part = pixels[start : start + at_once]
                verdict = exposure.judge(PickedFields(fields, part))
                yield part, verdict, self._enter(index, part, verdict)

    def _likeliest_first(self) -> list[int]:
        if len(self._exposures) == 1:
            return [0]
        highest_db = np.full(self.margin_db.size, -np.inf, np.float32)
        likeliest = np.zeros(self.margin_db.size, int)
        for index, exposure in enumerate(self._exposures):
            bound_db = _bound_db(exposure.signal, self._fields)
            likeliest[bound_db > highest_db] = index
            np.maximum(highest_db, bound_db, out=highest_db)
        return np.argsort(-np.bincount(likeliest, minlength=len(self._exposures)), kind="stable").tolist()

    def _open_pixels(self, index: int) -> Pixels:
        signal = self._exposures[index].signal
        bound_db = _bound_db(signal, self._fields)
        may_lead = bound_db > self.margin_db
        if index == 0:  # where no signal arrives, it is the one whose interference is shown
            may_lead |= np.isneginf(self.margin_db)
        may_serve = (bound_db >= 0) & ~self.served[signal.label]
        return np.flatnonzero((may_lead | may_serve) & self._fields.wanted.ravel())

    def _enter(self, index: int, pixels: Pixels, verdict: Verdict) -> Mask:
        signal = verdict.signal
        margin_db, so_far_db = verdict.margin_db, self.margin_db[pixels]
        leads = (margin_db > so_far_db) | ((margin_db == so_far_db) & (index < self.winner[pixels]))
        self.margin_db[pixels[leads]] = margin_db[leads]
        self.winner[pixels[leads]] = index
        over_noise_db = signal.against_noise_dbuvm(verdict.wanted) - signal.reception.min_field_dbuvm
        self.over_noise_db[pixels] = np.maximum(self.over_noise_db[pixels], over_noise_db)
        self.outcome[pixels] = best_outcome([self.outcome[pixels], verdict.outcome])
        self.covered[signal.label][pixels] |= over_noise_db >= 0
        self.served[signal.label][pixels] |= margin_db >= 0
        return leads


def _bound_db(signal: WantedSignal, fields: Fields) -> Singles:
    """Neither its margin nor its field over noise is as high, unless it is absent."""
    near = [member for member in signal.members if fields.reaches(member)] or signal.members[:1]
    total_dbuvm = fields.held(near[0]).ravel()
    if len(near) > 1:
        power = sum(np.exp(np.float32(NEPERS) * fields.held(member).ravel()) for member in near)
        with np.errstate(divide="ignore"):
            total_dbuvm = np.log(power) / np.float32(NEPERS)
    if signal.timing and signal.sums_log_normally:  # such a sum has a statistical gain, which is not bounded here
        return np.where(np.isfinite(total_dbuvm), np.float32(np.inf), total_dbuvm)
    return total_dbuvm + np.float32(ROUNDING_DB - signal.reception.min_field_dbuvm)
