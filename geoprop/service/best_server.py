"""The choice of the best server among several wanted signals."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto

import numpy as np

from geoprop.engine.area import MOST_VALUES_A_TILE
from geoprop.engine.pixels import Pixels
from geoprop.radio.sums import NEPERS
from geoprop.runtime.compiled import Floats, Singles
from geoprop.service.exposure import TOO_WEAK, Exposure, Verdict, best_outcome
from geoprop.service.fields import PickedFields, TileFields
from geoprop.service.wanted_signal import WantedField, WantedSignal
from geoprop.terrain.rasters.mosaic import Mask

ROUNDING_DB = 0.01  # It is added to the bound on a margin, which is summed in single precision.
NO_SERVER = -1


class ServerRule(Enum):
    """The ways to choose a place's best server."""

    BEST_MARGIN = auto()  # that of the signal with the best margin, even if this margin is negative
    STRONGEST_SERVING = auto()  # that of the signal with the strongest member, among the signals that serve


class BestServer:
    """The best margin and the best server at each place, among the wanted signals entered so far."""

    def __init__(self, shape: int | tuple[int, ...], rule: ServerRule) -> None:
        self.margin_db = np.full(shape, -np.inf)
        self.server = np.full(shape, NO_SERVER, np.int32)
        self._rule = rule
        self._server_dbuvm = np.full(shape, -np.inf)

    def enter(
        self,
        wanted: WantedField,
        margin_db: Floats,
        member_numbers: np.ndarray,
        places: Pixels | None = None,
        wins_ties: Mask | None = None,
    ) -> Mask:
        """Enter a signal that was judged at some places, or at all. Return those at which its margin is now the best.

        `member_numbers` are the values that `server` takes for the signal's members. A tie goes to the signal that was
        entered first, except where this one `wins_ties`.
        """
        judged = slice(None) if places is None else places

        def among_all(chosen: Mask) -> np.ndarray:
            return chosen if places is None else places[chosen]

        leads = margin_db > self.margin_db[judged]
        if wins_ties is not None:
            leads |= wins_ties & (margin_db == self.margin_db[judged])
        self.margin_db[among_all(leads)] = margin_db[leads]
        takes_over = leads
        if self._rule is ServerRule.STRONGEST_SERVING:
            takes_over = (margin_db >= 0) & (wanted.strongest_dbuvm > self._server_dbuvm[judged])
            self._server_dbuvm[among_all(takes_over)] = wanted.strongest_dbuvm[takes_over]
        self.server[among_all(takes_over)] = member_numbers[wanted.serving[takes_over]]
        return leads


class BestMarginSearch:
    """A search for the wanted signal with the best margin at each pixel of a tile.

    No margin exceeds that of a signal's whole power against noise alone. So a signal is judged only where that bound
    lets it be the best, or serve a pixel that its multiplex does not serve yet. In a large network, those are few.

    The arrays are flat, and mean nothing at pixels that are not wanted.
    """

    def __init__(
        self, fields: TileFields, exposures: Sequence[Exposure], member_numbers: Callable[[WantedSignal], np.ndarray]
    ) -> None:
        """Start a search over fields that are remembered. Of equal margins, the earlier exposure's is the best."""
        self._fields = fields
        self._exposures = exposures
        self._member_numbers = member_numbers
        count = fields.requested.size
        self.best = BestServer(count, ServerRule.BEST_MARGIN)
        self._best_index = np.full(count, len(exposures))
        self.over_noise_db = np.full(count, -np.inf)
        self.outcome = np.full(count, TOO_WEAK)
        labels = {exposure.signal.label for exposure in exposures}
        self.covered = {label: np.zeros(count, bool) for label in labels}  # by multiplex, against noise
        self.served = {label: np.zeros(count, bool) for label in labels}

    def verdicts(self) -> Iterator[tuple[Pixels, Verdict, Mask]]:
        """Judge and enter each signal. Yield the pixels judged, the verdict, and where its margin is now the best."""
        fields = self._fields
        for index in self._likeliest_first():
            exposure = self._exposures[index]
            pixels = self._pixels_to_judge(index)
            station_count = len(exposure.signal.members) + len(exposure.interferers)
            at_once = max(MOST_VALUES_A_TILE // station_count, 1)
            for start in range(0, pixels.size, at_once):
                part = pixels[start : start + at_once]
                verdict = exposure.judge(PickedFields(fields, part))
                yield part, verdict, self._enter(index, part, verdict)

    def _likeliest_first(self) -> list[int]:
        """Order the exposures by the number of pixels at which each has the highest bound."""
        if len(self._exposures) == 1:
            return [0]
        highest_db = np.full(self.best.margin_db.size, -np.inf, np.float32)
        likeliest = np.zeros(self.best.margin_db.size, int)
        for index, exposure in enumerate(self._exposures):
            bound_db = _bound_db(exposure.signal, self._fields)
            likeliest[bound_db > highest_db] = index
            np.maximum(highest_db, bound_db, out=highest_db)
        return np.argsort(-np.bincount(likeliest, minlength=len(self._exposures)), kind="stable").tolist()

    def _pixels_to_judge(self, index: int) -> Pixels:
        signal = self._exposures[index].signal
        bound_db = _bound_db(signal, self._fields)
        may_lead = bound_db > self.best.margin_db
        if index == 0:  # Where no signal arrives, the map shows the interference to the first one.
            may_lead |= np.isneginf(self.best.margin_db)
        may_serve = (bound_db >= 0) & ~self.served[signal.label]
        return np.flatnonzero((may_lead | may_serve) & self._fields.requested.ravel())

    def _enter(self, index: int, pixels: Pixels, verdict: Verdict) -> Mask:
        signal = verdict.signal
        margin_db = verdict.margin_db
        is_earlier = index < self._best_index[pixels]
        leads = self.best.enter(verdict.wanted, margin_db, self._member_numbers(signal), pixels, wins_ties=is_earlier)
        self._best_index[pixels[leads]] = index
        over_noise_db = signal.against_noise_dbuvm(verdict.wanted) - signal.reception.min_field_dbuvm
        self.over_noise_db[pixels] = np.maximum(self.over_noise_db[pixels], over_noise_db)
        self.outcome[pixels] = best_outcome([self.outcome[pixels], verdict.outcome])
        self.covered[signal.label][pixels] |= over_noise_db >= 0
        self.served[signal.label][pixels] |= margin_db >= 0
        return leads


def _bound_db(signal: WantedSignal, fields: TileFields) -> Singles:
    """Return a bound that exceeds both a signal's margin and its field over noise, or -inf where it is absent."""
    near = [member for member in signal.members if fields.reaches(member)] or signal.members[:1]
    total_dbuvm = fields.held(near[0]).ravel()
    if len(near) > 1:
        power = sum(np.exp(np.float32(NEPERS) * fields.held(member).ravel()) for member in near)
        with np.errstate(divide="ignore"):
            total_dbuvm = np.log(power) / np.float32(NEPERS)
    if signal.timing and signal.sums_log_normally:  # The statistical gain of such a sum has no bound here.
        return np.where(np.isfinite(total_dbuvm), np.float32(np.inf), total_dbuvm)
    return total_dbuvm + np.float32(ROUNDING_DB - signal.reception.min_field_dbuvm)
