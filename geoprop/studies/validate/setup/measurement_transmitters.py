"""The transmitter, or single-frequency network, that each point of a log measured."""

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
from geoprop.runtime.notices import Notice
from geoprop.service.wanted_signal import by_network
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_tx_antenna
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.transmitter import listed_stations, with_settings
from geoprop.studies.validate.compute.measured_fields import Indices, groups_of
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.mixed_logs import check_for_mixed_signals, counts_text, warn_if_frequencies_differ

Members = tuple[Station, ...]  # The members of a single-frequency network, or a single station.
UNKNOWN = -1  # Takes the place of a network's index.
MOST_TRANSMITTERS = 20_000
SAME_CHANNEL_MHZ = 0.05  # Half the station's bandwidth is used if that is larger.
MOST_FIXED_SITES = 10


def find_networks(settings: ValidateSettings, log: Log) -> tuple[list[Members], Indices]:
    """Find the transmitters that a log measured, and the index of each point's transmitter, or UNKNOWN."""
    if settings.stations or settings.station:
        return _from_list(settings, log)
    warn_of_idle(given(settings, ("stations_crs", "channel_plan", "fill")), "no list of `stations` was given")
    return _from_columns(settings, log)


def _from_columns(settings: ValidateSettings, log: Log) -> tuple[list[Members], Indices]:
    """Make the transmitters from the log's own columns and from the settings."""
    site = _column_or_setting(log, ("tx_lat", "tx_lon"), "tx", settings.tx)
    frequency_mhz = _column_or_setting(log, ("frequency_mhz",), "frequency_mhz", settings.frequency_mhz)
    is_per_row = "tx_lat" in log.numbers and len(np.unique(site[~np.isnan(site).any(axis=1)], axis=0)) > 1
    sites = _numbered(site) if is_per_row else np.zeros(len(log), np.intp)
    height_m = _column_or_setting(log, ("tx_height_m",), "tx_height_m", settings.tx_height_m)
    values = np.c_[site, height_m, frequency_mhz, _power_dbkw(settings, log), _polarizations(settings, log)]
    known = ~np.isnan(values).any(axis=1)
    if "tx_lat" in log.numbers:
        signals = _numbered(values[known])
        check_for_mixed_signals(log.part(known), signals, signals, is_per_row, has_own_sites=True)
    else:
        check_for_mixed_signals(log, sites, _numbered(frequency_mhz), is_per_row)
    columns = {"tx": "tx_lat", "tx_height_m": "tx_height_m", "frequency_mhz": "frequency_mhz"}
    require(settings, *(setting for setting, column in columns.items() if column not in log.numbers))
    _check_unknown_transmitters(log, known, "lack their transmitter's position, height or frequency")
    network = np.full(len(log), UNKNOWN)
    network[known] = _numbered(values[known])
    if network.max() >= MOST_TRANSMITTERS:
        raise InputError(
            f"{log.source} has {network.max() + 1:,} different transmitters, and the limit is {MOST_TRANSMITTERS:,}. "
            "If the transmitter moved, swap the two ends with `column`."
        )
    first_points = [points[0] for points in groups_of(network) if known[points[0]]]
    antenna_at = cache(partial(set_up_tx_antenna, settings))
    names = _names(settings, log, first_points)
    stations = []
    for name, (lat, lon, mast_m, mhz, power_dbkw, index) in zip(names, values[first_points].tolist(), strict=True):
        polarization = POLARIZATIONS[int(index)]
        antenna = antenna_at(polarization, mhz)
        stations.append(Station(name, lat, lon, mast_m, mhz, power_dbkw, antenna, polarization))
    if is_per_row:
        _warn_if_transmitter_moves(log, int(sites.max()) + 1)
    else:
        warn_if_frequencies_differ(log, [station.frequency_mhz for station in stations])
    return [(station,) for station in stations], network


def _column_or_setting(
    log: Log, columns: Sequence[str], setting: str, value: float | tuple[float, float] | None
) -> Floats:
    """Return values by point and column, from the log or from a setting.

    The setting replaces a column that has a single value. Otherwise it fills only the blanks.
    """
    values = np.transpose([log.column(column) for column in columns])
    blank = np.asarray(np.isnan(values).any(axis=1))
    if setting == "tx":
        blank |= (values == 0).all(axis=1)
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
        journal.warn(
            Notice(
                "log-overrides-setting",
                f"{stated}, so {rest}.",
                values={
                    "file": log.source,
                    "setting": setting,
                    "distinct_values": len(distinct),
                    "blank_rows": int(blank.sum()),
                },
            )
        )
        values[blank] = value
        return values
    if len(distinct) and not np.allclose(distinct[0], value, rtol=0, atol=1e-3):
        journal.warn(
            Notice(
                "setting-overrides-log",
                f"`{setting}` differs from what {log.source} states in every row, and was used in its place.",
                values={"file": log.source, "setting": setting},
            )
        )
    values[:] = value
    return values


def _power_dbkw(settings: ValidateSettings, log: Log) -> Floats:
    """Return each point's e.r.p., and warn if 1 kW has to be assumed."""
    keys = given(settings, POWER_KEYS)
    power_dbkw = _column_or_setting(log, ("erp_dbkw",), (keys or POWER_KEYS)[0], erp_dbkw(settings) if keys else None)[
        :, 0
    ]
    if (np.isnan(power_dbkw) & (log.quantity != "basic_loss_db")).any():
        where = " where a row has none" if "erp_dbkw" in log.numbers else ""
        journal.warn(
            Notice(
                "measured-power-assumed",
                f"No power was given, so 1 kW e.r.p. was assumed{where}; any difference shows as the mean error.",
                values={"erp_kw": 1},
            )
        )
    return np.nan_to_num(power_dbkw)


def _polarizations(settings: ValidateSettings, log: Log) -> Floats:
    """Return each point's index in POLARIZATIONS. The setting is for the rows that do not state their own."""
    stated = log.column("polarization")
    default = POLARIZATIONS.index(settings.polarization)
    if not np.isnan(stated).any() and (stated != default).any():
        warn_of_idle(given(settings, ["polarization"]), f"every row of {log.source} states its own")
    return np.nan_to_num(stated, nan=default)


def _numbered(values: Floats) -> Indices:
    """Give equal rows the same number, counting in the order in which they first occur."""
    numbers: dict[tuple[float, ...], int] = {}
    rows = np.nan_to_num(values, nan=np.inf)
    if (rows == rows[:1]).all():
        return np.zeros(len(rows), np.intp)
    return np.array([numbers.setdefault(row, len(numbers)) for row in map(tuple, rows.tolist())], np.intp)


def _names(settings: ValidateSettings, log: Log, first_points: Sequence[int]) -> list[str]:
    """Return a unique name for each transmitter, from the labels of its first point."""
    if len(first_points) == 1:
        return [settings.name]
    transmitter_labels = [
        label for heading, label in log.labels.items() if label.kind is LabelKind.TRANSMITTER and heading != HEADINGS
    ]
    names = [
        next(filter(None, (label.texts[point] for label in transmitter_labels)), settings.name)
        for point in first_points
    ]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} {number}" for number, name in enumerate(names, start=1)]


def _warn_if_transmitter_moves(log: Log, site_count: int) -> None:
    receivers = len(set(zip(log.numbers["lat"].tolist(), log.numbers["lon"].tolist(), strict=True)))
    if site_count > max(MOST_FIXED_SITES, 2 * receivers):
        journal.warn(
            Notice(
                "log-transmitter-moves",
                f"In {log.source} the transmitter moves, over {site_count:,} places, and the receiver hardly does. The "
                "models and a calibration take the fixed end for the transmitter",
                remedy="Swap the ends with `column`: lat, lon and rx_height_m for tx_lat, tx_lon and tx_height_m.",
                values={"file": log.source, "sites": site_count},
            )
        )


def _check_unknown_transmitters(log: Log, known: np.ndarray, reason: str) -> None:
    """Warn of the points whose transmitter is not known, and refuse a log that has no others."""
    if not known.any():
        raise InputError(f"All points of {log.source} {reason}.")
    if not known.all():
        count = int((~known).sum())
        journal.warn(
            Notice(
                "points-without-transmitter",
                f"{count:,} of the {len(log):,} points of {log.source} {reason}. They were left out.",
                values={"file": log.source, "points": count, "total_points": len(log)},
            )
        )


class _NetworkIndex:
    """A list's networks, by any name that a log may use. Naming one member selects its whole network."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self.networks: list[Members] = []
        self._by_own_name: dict[str, list[Members]] = {}
        self._by_shared_name: dict[str, list[Members]] = {}
        for key, members in by_network(stations).items():
            network = tuple(members)
            self.networks.append(network)
            names = {key, *(member.name for member in members)}
            # A site with several channels has them in brackets after its name.
            shared_names = {re.sub(r" \([^()]*\)$", "", name) for name in names} | {
                member.multiplex for member in members
            }
            for name in {name.casefold() for name in names}:
                self._by_own_name.setdefault(name, []).append(network)
            for name in {name.casefold() for name in shared_names if name}:
                self._by_shared_name.setdefault(name, []).append(network)

    def named(self, name: str) -> list[Members]:
        """Return the networks with this name, or else those whose site or multiplex has it."""
        key = name.strip().casefold()
        return self._by_own_name.get(key) or self._by_shared_name.get(key, [])

    def find(self, name: str | None, frequency_mhz: float) -> Members | None:
        """Find the network with this name, or among all without a name. The frequency chooses among several."""
        matches = self.networks if name is None else self.named(name)
        if len(matches) > 1 and not math.isnan(frequency_mhz):
            matches = [network for network in matches if _is_on(network[0], frequency_mhz)]
        if len(matches) > 1:
            names = listed([repr(network[0].sfn or network[0].name) for network in matches])
            at = "" if math.isnan(frequency_mhz) else f" at {frequency_mhz:g} MHz"
            raise InputError(
                f"What was measured{f' as {name!r}' if name else ''}{at} could be any of {names}. Name one with "
                "`station`, or name each row's in a column, with `column` transmitter=HEADING. Stations that send "
                "the same signal need the same sfn in the list."
            )
        return matches[0] if matches else None


def _is_on(station: Station, frequency_mhz: float) -> bool:
    """Return whether the frequency lies in the station's channel."""
    return abs(station.frequency_mhz - frequency_mhz) <= max(SAME_CHANNEL_MHZ, (station.bandwidth_mhz or 0) / 2 - 1e-6)


def _from_list(settings: ValidateSettings, log: Log) -> tuple[list[Members], Indices]:
    """Find the transmitters in the list `stations`, by each point's name or frequency."""
    frequency_mhz = _column_or_setting(log, ("frequency_mhz",), "frequency_mhz", settings.frequency_mhz)[:, 0]
    stated_mhz = frequency_mhz[~np.isnan(frequency_mhz)]
    median_mhz = float(np.median(stated_mhz)) if stated_mhz.size else None
    # `where`, `column` and `sheet` describe the log, not the list. A list of gateways may give no frequencies.
    stations = listed_stations(settings.changed(where=None, column=None, sheet=None, frequency_mhz=median_mhz), None)
    network_index = _NetworkIndex(stations)
    heading = None if settings.station else _naming_column(settings, log, network_index)
    names = log.labels[heading].texts.tolist() if heading else [settings.station] * len(log)
    if unused := [name for name in ("tx_lat", "tx_height_m", "erp_dbkw", "polarization") if name in log.numbers]:
        journal.warn(
            Notice(
                "log-transmitter-columns-unused",
                f"The transmitters are those of `stations`, so {log.source}'s own {listed(unused)} had no effect.",
                values={"file": log.source, "columns": unused},
            )
        )
    keys = list(zip(names, np.nan_to_num(frequency_mhz).tolist(), strict=True))
    network_of = {key: network_index.find(key[0], key[1] or math.nan) for key in dict.fromkeys(keys)}
    known = np.array([network_of[key] is not None for key in keys])
    unlisted = [f"{mhz:g} MHz" if name is None else name for name, mhz in keys if not network_of[name, mhz]]
    listed_names = "" if known.any() else f". It has: {listed([repr(station.name) for station in stations])}"
    _check_unknown_transmitters(
        log, known, f"are of transmitters that `stations` lacks: {counts_text(unlisted)}{listed_names}"
    )
    listed_as = {key: network for key, network in network_of.items() if network}
    numbers = {network: number for number, network in enumerate(dict.fromkeys(listed_as.values()))}
    tuned = {key: (network, _tuned_mhz(network, key[1], settings)) for key, network in listed_as.items()}
    signals = {signal: number for number, signal in enumerate(dict.fromkeys(tuned.values()))}
    network = np.array([signals[tuned[key]] if key in tuned else UNKNOWN for key in keys], np.intp)
    sites = np.array([numbers[listed_as[key]] for key in keys if key in listed_as], np.intp)
    check_for_mixed_signals(log.part(known), sites, network[known], bool(heading) or len(numbers) > 1, heading)
    _report_networks(settings, list(numbers))
    changed = partial(with_settings, polarization=settings.polarization)
    networks = [
        tuple(changed(member, settings.changed(frequency_mhz=mhz)) for member in members) for members, mhz in signals
    ]
    return networks, network


def _naming_column(settings: ValidateSettings, log: Log, network_index: _NetworkIndex) -> str | None:
    """Return the heading that names the transmitters: the user's choice, or that which matches most points."""
    counts = {
        heading: sum(count for text, count in Counter(label.texts.tolist()).items() if network_index.named(text))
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
        is_needed = len(network_index.networks) > 1 and "frequency_mhz" not in log.numbers
        return next(iter(chosen + several), None) if is_needed else None
    journal.remark(f"Each point's transmitter was found in {settings.stations} by {_heading_text(best)}.")
    return best


def _heading_text(heading: str) -> str:
    return heading if heading == HEADINGS else f"the column '{heading}'"


def _tuned_mhz(network: Members, frequency_mhz: float, settings: ValidateSettings) -> float:
    """Return the frequency to predict at. Outside the listed channel it is the log's, since a gateway hops."""
    first = network[0]
    if not frequency_mhz or (_is_on(first, frequency_mhz) and not settings.frequency_mhz):
        return first.frequency_mhz
    if abs(frequency_mhz / first.frequency_mhz - 1) > 0.02 and not settings.frequency_mhz:
        journal.warn(
            Notice(
                "measured-frequency-differs",
                f"{first.name!r} is listed at {first.frequency_mhz:g} MHz, and was measured at {frequency_mhz:g} MHz. "
                "That was used, with the listed power and antenna.",
                values={"station": first.name, "listed_mhz": float(first.frequency_mhz), "measured_mhz": frequency_mhz},
            )
        )
    return frequency_mhz


def _report_networks(settings: ValidateSettings, networks: Sequence[Members]) -> None:
    """Remark on the signals that are summed, and warn if one setting replaces the values of many stations."""
    for members in networks:
        if len(members) > 1:
            journal.remark(
                f"The signal of the single-frequency network {members[0].sfn!r} is the power sum of "
                f"{listed([repr(member.name) for member in members])}."
            )
    count = sum(map(len, networks))
    replacing = given(settings, ("tx_height_m", "pattern", *POWER_KEYS))
    if count > 1 and replacing:
        names = listed([f"`{name}`" for name in replacing])
        journal.warn(
            Notice(
                "settings-replace-listed-values",
                f"{names} replaced any listed value of all {count} stations.",
                values={"settings": replacing, "station_count": count},
            )
        )
