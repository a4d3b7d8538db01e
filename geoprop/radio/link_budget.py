"""Completing a digital service: its C/N and times from its mode, and its minimum field from its link budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import NormalDist

from geoprop.errors import InputError
from geoprop.radio.modes import Mode
from geoprop.radio.service import Fact, Service, band_edges_mhz

_KT0_DBW_HZ = 10 * math.log10(1.38e-23 * 290)
_LOSSES = ("feeder_loss_db", "man_made_noise_db", "height_loss_db")
_NEEDED = ("required_cn_db", "noise_figure_db", "noise_bandwidth_mhz", "antenna_gain_dbd")
_ALLOWANCES = ("building_entry_loss_db", "building_entry_sigma_db", "location_sigma_db", "location_pct")
_BUDGET = (*_NEEDED, *_LOSSES, *_ALLOWANCES)
_OF_CN = ("min_field_dbuvm", "protection_ratio_db")
_TIMES = {
    "useful_symbol_us": (Mode.useful_symbol_us, "the mode's FFT size in this channel width"),
    "guard_interval_us": (Mode.guard_interval_us, "the mode's guard in this channel width"),
    "noise_bandwidth_mhz": (Mode.noise_bandwidth_mhz, "the mode's carriers in this channel width"),
}
DEFAULT_SIGMA_DB = 5.5


def with_changes(stated: Service, changes: Mapping[str, Fact]) -> Service:
    """Return a service with some criteria changed.

    Stated values that a new mode or C/N would contradict are dropped, and a stated minimum field moves with its
    allowances.
    """
    changes = dict(changes)
    system = changes["system"].value if "system" in changes else stated.get("system")
    is_same_system = stated.get("system") in (None, system)
    outdated = set(_OF_CN) if "required_cn_db" in changes or not is_same_system else set()
    if "mode" in changes:
        mode = Mode.parse(system, changes["mode"].value)
        if mode.has_coding:
            outdated |= {*_OF_CN, "required_cn_db"}
        if mode.fft or mode.guard or mode.pilots:
            outdated |= {"useful_symbol_us", "guard_interval_us", "equalizer_share"}
        if is_same_system and (base := mode_of(stated)):
            mode = mode.over(base)
        changes["mode"] = replace(changes["mode"], value=str(mode))
    kept = {key: fact for key, fact in stated.facts.items() if key not in outdated}
    changed = Service(stated.title, kept | changes)
    if "min_field_dbuvm" in kept and "min_field_dbuvm" not in changes and changes.keys() & set(_ALLOWANCES):
        return Service(stated.title, changed.facts | {"min_field_dbuvm": _moved_minimum(stated, changed)})
    return changed


def completed(stated: Service) -> Service:
    """Return a service with all the criteria that follow from those stated. The stated ones are kept."""
    service = stated
    if mode := mode_of(stated):
        service = Service(stated.title, _from_mode(stated, mode) | stated.facts)
    derived = {}
    if cn := service.facts.get("required_cn_db"):
        derived["protection_ratio_db"] = Fact(cn.value, "the C/N", cn.confirmed, ("required_cn_db",))
    if "min_field_dbuvm" not in stated.facts and all(key in service.facts for key in _NEEDED):
        derived["min_field_dbuvm"] = _by_band(
            service, _BUDGET, lambda mhz: _median_dbuvm(service, mhz), "the link budget"
        )
    return Service(stated.title.replace("{mode}", _mode_text(stated, mode)), derived | service.facts)


def mode_of(service: Service) -> Mode | None:
    return Mode.parse(service.get("system"), service.get("mode")) if "mode" in service.facts else None


def _allowance_db(service: Service, frequency_mhz: float) -> float:
    """Return Lb + µ σc, the allowance for buildings and locations.

    It leads from the field that a receiver needs to the outdoor median that serves the service's share of locations.
    """
    building_db = service.at("building_entry_sigma_db", frequency_mhz) or 0
    sigma_db = math.hypot(service.get("location_sigma_db", DEFAULT_SIGMA_DB), building_db)
    deviate = NormalDist().inv_cdf(service.get("location_pct", 50) / 100)
    return (service.at("building_entry_loss_db", frequency_mhz) or 0) + deviate * sigma_db


def _moved_minimum(before: Service, after: Service) -> Fact:
    """Return the stated minimum field, moved by the change in the allowance."""

    def moved_dbuvm(mhz: float) -> float:
        return (before.at("min_field_dbuvm", mhz) or 0) + _allowance_db(after, mhz) - _allowance_db(before, mhz)

    source = (
        f"{before.facts['min_field_dbuvm'].source}, moved by the change in the allowances for locations and buildings"
    )
    moved = _by_band(after, ("min_field_dbuvm", *_ALLOWANCES), moved_dbuvm, source)
    return replace(moved, inputs=tuple(key for key in moved.inputs if key in _ALLOWANCES))


def _median_dbuvm(service: Service, frequency_mhz: float) -> float:
    """Return the minimum median field strength Emed, by the link budget."""
    cn_db, noise_figure_db, bandwidth_mhz, gain_dbd = (service.at(key, frequency_mhz) or 0 for key in _NEEDED)
    noise_dbw = noise_figure_db + _KT0_DBW_HZ + 10 * math.log10(bandwidth_mhz * 1e6)
    wavelength_m = 299.792458 / frequency_mhz
    aperture_db = gain_dbd + 10 * math.log10(1.64 * wavelength_m**2 / (4 * math.pi))
    losses_db = sum(service.at(key, frequency_mhz) or 0 for key in _LOSSES)
    return noise_dbw + cn_db - aperture_db + 145.8 + losses_db + _allowance_db(service, frequency_mhz)


def _from_mode(stated: Service, mode: Mode) -> dict[str, Fact]:
    """Return the criteria that follow from a mode."""
    derived = {"equalizer_share": mode.equalizer()}
    if "required_cn_db" not in stated.facts:
        derived["required_cn_db"] = mode.required_cn(stated.get("reception", "roof"))
    facts = {key: replace(fact, inputs=("mode",)) for key, fact in derived.items() if fact}
    if mode.fft and mode.guard and "channel_width_mhz" in stated.facts:
        facts |= {key: _by_width(stated, mode, *way) for key, way in _TIMES.items()}
    return facts


def _by_width(stated: Service, mode: Mode, formula: Callable[[Mode, float], float], source: str) -> Fact:
    """Return a criterion that follows from the mode and the channel width."""

    def value(frequency_mhz: float) -> float:
        return formula(mode, stated.at("channel_width_mhz", frequency_mhz) or 0)

    return _by_band(stated, ("mode", "channel_width_mhz"), value, source)


def _by_band(service: Service, keys: Sequence[str], formula: Callable[[float], float], source: str) -> Fact:
    """Return a derived criterion, band by band.

    Between the edges of its inputs' bands, each formula here is a straight line in log f.
    """
    inputs = tuple(key for key in keys if key in service.facts)
    banded = [value for key in inputs if isinstance(value := service.get(key), list)]
    edges_mhz = {min(max(edge, 1), 1e5) for bands in banded for band in bands for edge in band_edges_mhz(band)}
    bands = []
    for low_mhz, high_mhz in pairwise(sorted(edges_mhz | {1, 1e5})):
        at_mhz = next((mhz for mhz in (650, 500, 200) if low_mhz < mhz < high_mhz), (low_mhz + high_mhz) / 2)
        try:
            value = formula(at_mhz)
        except InputError:  # An input has no value in this band.
            continue
        per_decade = (formula(at_mhz * (1 + 1e-6)) - value) / math.log10(1 + 1e-6)
        band = {"from_mhz": low_mhz, "to_mhz": high_mhz, "value": round(value, 3)}
        bands.append(band | {"at_mhz": at_mhz, "per_decade": round(per_decade, 2)} if per_decade else band)
    is_constant = not banded and "per_decade" not in bands[0]
    confirmed = all(service.facts[key].confirmed for key in inputs)
    return Fact(bands[0]["value"] if is_constant else bands, source, confirmed, inputs)


def _mode_text(stated: Service, mode: Mode | None) -> str:
    """Describe the mode for a service's title. A stated C/N takes the place of the coding."""
    if "required_cn_db" not in stated.facts:
        return str(mode or "")
    return "; ".join(
        filter(None, (f"C/N {stated.get('required_cn_db'):g} dB", str(mode.without_coding() if mode else "")))
    )
