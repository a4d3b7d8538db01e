"""Which transmitter, or single-frequency network, each point of a log is of."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.readers.logs import HEADINGS, Log
from geoprop.readers.logs.cells import POLARIZATIONS
from geoprop.readers.logs.columns import LabelKind
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.wanted_signal import by_network
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_tx_antenna
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.transmitter import listed_stations, with_settings
from geoprop.studies.validate.compute.measured_fields import Indices, groups_of
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.mixed_logs import question_frequencies, question_mixing, stats

Network = tuple[Station, ...]  # or a single station
UNKNOWN = -1  # in place of a network's index
MOST_TRANSMITTERS = 20_000
SAME_CHANNEL_MHZ = 0.05  # or half the station's bandwidth
MOVING_SITES = 10


def find_networks(settings: ValidateSettings, log: Log) -> tuple[list[Network], Indices]:
    """Also each point's index among them."""
    if settings.stations or settings.station:
        return _from_list(settings, log)
    warn_of_idle(given(settings, ("stations_crs", "channel_plan", "fill")), "no list of `stations` was given")
    return _from_columns(settings, log)


def _from_columns(settings: ValidateSettings, log: Log) -> tuple[list[Network], Indices]:
    site = _own(log, ("tx_lat", "tx_lon"), "tx", settings.tx)
    frequency_mhz = _own(log, ("frequency_mhz",), "frequency_mhz", settings.frequency_mhz)
    is_per_row = len(np.unique(site[~np.isnan(site).any(axis=1)], axis=0)) > 1 if "tx_lat" in log.numbers else False
    sites = _numbered(site) if is_per_row else np.zeros(len(log), np.intp)
    height_m = _own(log, ("tx_height_m",), "tx_height_m", settings.tx_height_m)
    values = np.c_[site, height_m, frequency_mhz, _power_dbkw(settings, log), _polarizations(settings, log)]
    known = ~np.isnan(values).any(axis=1)
    if "tx_lat" in log.numbers:
        signals = _numbered(values[known])
        question_mixing(log.part(known), signals, signals, is_per_row, has_own_sites=True)
    else:
        question_mixing(log, sites, _numbered(frequency_mhz), is_per_row)
    columns = {"tx": "tx_lat", "tx_height_m": "tx_height_m", "frequency_mhz": "frequency_mhz"}
    require(settings, *(setting for setting, column in columns.items() if column not in log.numbers))
    _tell_of_unknown(log, known, "lack their transmitter's position, height or frequency")
    network = np.full(len(log), UNKNOWN)
    network[known] = _numbered(values[known])
    if network.max() >= MOST_TRANSMITTERS:
        raise InputError(
            f"{log.source} has {network.max() + 1:,} different transmitters, and the limit is {MOST_TRANSMITTERS:,}. "
            "If the transmitter moved, swap the two ends with `column`."
        )
    firsts = [points[0] for points in groups_of(network) if known[points[0]]]
    antenna_at = cache(partial(set_up_tx_antenna, settings))
    names = _names(settings, log, firsts)
    stations = []
    for name, (lat, lon, mast_m, mhz, power_dbkw, index) in zip(names, values[firsts].tolist(), strict=True):
        polarization = POLARIZATIONS[int(index)]
        antenna = antenna_at(polarization, mhz)
        stations.append(Station(name, lat, lon, mast_m, mhz, power_dbkw, antenna, polarization))
    if is_per_row:
        _question_ends(log, int(sites.max()) + 1)
    else:
        question_frequencies(log, [station.frequency_mhz for station in stations])
    return [(station,) for station in stations], network


def _own(log: Log, columns: Sequence[str], setting: str, value: float | tuple[float, float] | None) -> Floats:
    """By point and column. A setting replaces a column that has one value; else it fills only the blanks."""
    values = np.transpose([log.column(column) for column in columns])
    blank = np.isnan(values).any(axis=1) | ((values == 0).all(axis=1) if setting == "tx" else False)
    values[blank] = np.nan
    if value is None:
        return values
    distinct = np.unique(values[~blank], axis=0)
    if len(distinct) > 1:
        rest = (
            f"only the {blank.sum():,} rows without one take `{setting}`"
            if blank.any()
            else f"`{setting}` had no effect"
        )
        stated = f"The rows of {log.source} have {len(distinct):,} different values of {' and '.join(columns)}"
        journal.warn(f"{stated}, so {rest}.")
        values[blank] = value
        return values
    if len(distinct) and not np.allclose(distinct[0], value, rtol=0, atol=1e-3):
        journal.warn(f"`{setting}` differs from what {log.source} states in every row, and was used in its place.")
    values[:] = value
    return values


def _power_dbkw(settings: ValidateSettings, log: Log) -> Floats:
    keys = given(settings, POWER_KEYS)
    power_dbkw = _own(log, ("erp_dbkw",), (keys or POWER_KEYS)[0], erp_dbkw(settings) if keys else None)[:, 0]
    if (np.isnan(power_dbkw) & (log.quantity != "basic_loss_db")).any():
        where = " where a row has none" if "erp_dbkw" in log.numbers else ""
        journal.warn(f"No power was given, so 1 kW e.r.p. was assumed{where}; any difference shows as the mean error.")
    return np.nan_to_num(power_dbkw)


def _polarizations(settings: ValidateSettings, log: Log) -> Floats:
    """Return each point's index in POLARIZATIONS. The setting is for the rows that do not state their own."""
    stated = log.column("polarization")
    default = POLARIZATIONS.index(settings.polarization)
    if not np.isnan(stated).any() and (stated != default).any():
        warn_of_idle(given(settings, ["polarization"]), f"every row of {log.source} states its own")
    return np.nan_to_num(stated, nan=default)


def _numbered(values: Floats) -> Indices:
    """The same number for equal rows, counted in the order in which they come."""
    numbers: dict[tuple[float, ...], int] = {}
    rows = np.nan_to_num(values, nan=np.inf)
    if (rows == rows[:1]).all():
        return np.zeros(len(rows), np.intp)
    return np.array([numbers.setdefault(row, len(numbers)) for row in map(tuple, rows.tolist())], np.intp)


def _names(settings: ValidateSettings, log: Log, firsts: Sequence[int]) -> list[str]:
    """From the first point of each transmitter."""
    if len(firsts) == 1:
        return [settings.name]
    own = [
        label for heading, label in log.labels.items() if label.kind is LabelKind.TRANSMITTER and heading != HEADINGS
    ]
    names = [next(filter(None, (label.texts[point] for label in own)), settings.name) for point in firsts]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} {number}" for number, name in enumerate(names, start=1)]


def _question_ends(log: Log, site_count: int) -> None:
    receivers = len(set(zip(log.numbers["lat"].tolist(), log.numbers["lon"].tolist(), strict=True)))
    if site_count > max(MOVING_SITES, 2 * receivers):
        journal.warn(
            f"In {log.source} the transmitter moves, over {site_count:,} places, and the receiver hardly does. The "
            "models and a calibration take the fixed end for the transmitter; swap the ends with `column`: lat, lon "
            "and rx_height_m for tx_lat, tx_lon and tx_height_m."
        )


def _tell_of_unknown(log: Log, known: np.ndarray, reason: str) -> None:
    if not known.any():
        raise InputError(f"All points of {log.source} {reason}.")
    if not known.all():
        journal.warn(f"{(~known).sum():,} of the {len(log):,} points of {log.source} {reason}. They were left out.")


class _Directory:
    """A list's networks, by whatever a log may call them. A member stands for all of its network."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self.networks: list[Network] = []
        self._own: dict[str, list[Network]] = {}
        self._shared: dict[str, list[Network]] = {}
        for key, members in by_network(stations).items():
            network = tuple(members)
            self.networks.append(network)
            names = {key, *(member.name for member in members)}
            # A site with several channels has them in brackets after its name.
            wider = {re.sub(r" \([^()]*\)$", "", name) for name in names} | {member.multiplex for member in members}
            for name in {name.casefold() for name in names}:
                self._own.setdefault(name, []).append(network)
            for name in {name.casefold() for name in wider if name}:
                self._shared.setdefault(name, []).append(network)

    def named(self, name: str) -> list[Network]:
        key = name.strip().casefold()
        return self._own.get(key) or self._shared.get(key, [])

    def find(self, name: str | None, frequency_mhz: float) -> Network | None:
        """Without a name, among all."""
        found = self.networks if name is None else self.named(name)
        if len(found) > 1 and not math.isnan(frequency_mhz):
            found = [network for network in found if _is_on(network[0], frequency_mhz)]
        if len(found) > 1:
            names = listed([repr(network[0].sfn or network[0].name) for network in found])
            at = "" if math.isnan(frequency_mhz) else f" at {frequency_mhz:g} MHz"
            raise InputError(
                f"What was measured{f' as {name!r}' if name else ''}{at} could be any of {names}. Name one with "
                "`station`, or name each row's in a column, with `column` transmitter=HEADING. Stations that send "
                "the same signal need the same sfn in the list."
            )
        return found[0] if found else None


def _is_on(station: Station, frequency_mhz: float) -> bool:
    return abs(station.frequency_mhz - frequency_mhz) <= max(SAME_CHANNEL_MHZ, (station.bandwidth_mhz or 0) / 2 - 1e-6)


def _from_list(settings: ValidateSettings, log: Log) -> tuple[list[Network], Indices]:
    frequency_mhz = _own(log, ("frequency_mhz",), "frequency_mhz", settings.frequency_mhz)[:, 0]
    stated_mhz = frequency_mhz[~np.isnan(frequency_mhz)]
    usual_mhz = float(np.median(stated_mhz)) if stated_mhz.size else None
    # These describe the log. A list of gateways may leave the frequency to it.
    stations = listed_stations(settings.changed(where=None, column=None, sheet=None, frequency_mhz=usual_mhz), None)
    directory = _Directory(stations)
    heading = None if settings.station else _naming_column(settings, log, directory)
    names = log.labels[heading].texts.tolist() if heading else [settings.station] * len(log)
    if unused := [name for name in ("tx_lat", "tx_height_m", "erp_dbkw", "polarization") if name in log.numbers]:
        journal.warn(f"The transmitters are those of `stations`, so {log.source}'s own {listed(unused)} had no effect.")
    keys = list(zip(names, np.nan_to_num(frequency_mhz).tolist(), strict=True))
    found = {key: directory.find(key[0], key[1] or math.nan) for key in dict.fromkeys(keys)}
    known = np.array([found[key] is not None for key in keys])
    lacking = [name or (f"{mhz:g} MHz" if name is None else "") for name, mhz in keys if not found[name, mhz]]
    has = "" if known.any() else f". It has: {listed([repr(station.name) for station in stations])}"
    _tell_of_unknown(log, known, f"are of transmitters that `stations` lacks: {stats(lacking)}{has}")
    listed_as = {key: network for key, network in found.items() if network}
    numbers = {network: number for number, network in enumerate(dict.fromkeys(listed_as.values()))}
    tuned = {key: (network, _tuned_mhz(network, key[1], settings)) for key, network in listed_as.items()}
    signals = {signal: number for number, signal in enumerate(dict.fromkeys(tuned.values()))}
    network = np.array([signals[tuned[key]] if key in tuned else UNKNOWN for key in keys], np.intp)
    sites = np.array([numbers[listed_as[key]] for key in keys if key in listed_as], np.intp)
    question_mixing(log.part(known), sites, network[known], bool(heading) or len(numbers) > 1, heading)
    _tell_of_networks(settings, list(numbers))
    changed = partial(with_settings, polarization=settings.polarization)
    return [
        tuple(changed(member, settings.changed(frequency_mhz=mhz)) for member in members) for members, mhz in signals
    ], network


def _naming_column(settings: ValidateSettings, log: Log, directory: _Directory) -> str | None:
    """The one that the user chose, or else that which names the most points' transmitters."""
    counts = {
        heading: sum(count for text, count in Counter(label.texts.tolist()).items() if directory.named(text))
        for heading, label in log.labels.items()
    }
    chosen = [heading for heading, label in log.labels.items() if label.is_chosen]
    best = max(
        chosen or counts,
        key=lambda heading: (counts[heading], log.labels[heading].kind is LabelKind.TRANSMITTER),
        default=None,
    )
    if best is None or not counts[best]:
        naming = [heading for heading, label in log.labels.items() if label.kind is LabelKind.TRANSMITTER]
        several = [heading for heading in naming if len(set(log.labels[heading].texts) - {""}) > 1]
        is_needed = len(directory.networks) > 1 and "frequency_mhz" not in log.numbers
        return next(iter(chosen + several), None) if is_needed else None
    journal.remark(f"Each point's transmitter was found in {settings.stations} by {_shown(best)}.")
    return best


def _shown(heading: str) -> str:
    return heading if heading == HEADINGS else f"the column '{heading}'"


def _tuned_mhz(network: Network, frequency_mhz: float, settings: ValidateSettings) -> float:
    """The log's frequency counts, since a gateway hops among several."""
    first = network[0]
    if not frequency_mhz or (_is_on(first, frequency_mhz) and not settings.frequency_mhz):
        return first.frequency_mhz
    if abs(frequency_mhz / first.frequency_mhz - 1) > 0.02 and not settings.frequency_mhz:
        journal.warn(
            f"{first.name!r} is listed at {first.frequency_mhz:g} MHz, and was measured at {frequency_mhz:g} MHz. That "
            "was used, with the listed power and antenna."
        )
    return frequency_mhz


def _tell_of_networks(settings: ValidateSettings, networks: Sequence[Network]) -> None:
    for members in networks:
        if len(members) > 1:
            journal.remark(
                f"The signal of the single-frequency network {members[0].sfn!r} is the power sum of "
                f"{listed([repr(member.name) for member in members])}."
            )
    count = sum(map(len, networks))
    if count > 1 and (replacing := given(settings, ("tx_height_m", "pattern", *POWER_KEYS))):
        journal.warn(
            f"{listed([f'`{name}`' for name in replacing])} replaced any listed value of all {count} stations."
        )
