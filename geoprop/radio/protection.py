"""What protects a wanted signal from another: the ratio that their bands call for, and the receiving antenna."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.channels import DAB_BLOCKS
from geoprop.radio.service import Service
from geoprop.radio.station import Station
from geoprop.radio.systems import DAB_MHZ, FM_MHZ
from geoprop.runtime.compiled import Floats

# With no width known, frequencies this close, as a share of the wanted one, count as the same channel.
SAME_CHANNEL_SHARE = 0.002
WIDEST_FM_MHZ = 0.3
# Degrees off the wanted transmitter at which the discrimination starts and is whole, and its depth in dB.
_BT419_BY_BAND = {100: (50, 70, 6), 300: (27, 60, 12), math.inf: (20, 60, 16)}
_BS599 = {"bs599-stereo": (27, 60, 12), "bs599-mono": (50, 70, 6)}
_OET69_DEPTH_BY_BAND = {100: 10, 300: 12, math.inf: 14}


class Band(NamedTuple):
    """The frequencies that a signal or a receiver occupies. The width is None if it is unknown."""

    centre_mhz: float
    width_mhz: float | None

    @classmethod
    def of(cls, station: Station) -> "Band":
        return cls(station.frequency_mhz, station.bandwidth_mhz)


class Ratios(NamedTuple):
    """The protection ratios against steady and against tropospheric interference."""

    steady_db: float | None  # None if the service has one ratio
    tropospheric_db: float
    key: str  # the key of the criterion that they come from


def overlap_mhz(offset_mhz: float, width_mhz: float, other_width_mhz: float) -> float:
    """Return the width that two bands share. Below 0, it is the gap between them."""
    return round(min((width_mhz + other_width_mhz) / 2 - abs(offset_mhz), width_mhz, other_width_mhz), 6)


def may_be_wider(receiver: Band, other: Band) -> bool:
    """Return whether a station of unknown width could reach into a band, if it were the widest that is usual there."""
    widest_mhz = _widest_usual_mhz(other.centre_mhz)
    shared_mhz = overlap_mhz(other.centre_mhz - receiver.centre_mhz, receiver.width_mhz or widest_mhz, widest_mhz)
    return not other.width_mhz and shared_mhz > 0


def may_spill(receiver: Band, other: Band) -> bool:
    """Return whether a station of unknown width could lie partly inside a band and partly outside."""
    widest_mhz = _widest_usual_mhz(other.centre_mhz)
    shared_mhz = overlap_mhz(other.centre_mhz - receiver.centre_mhz, receiver.width_mhz or 0, widest_mhz)
    return not other.width_mhz and 0 < shared_mhz < 0.9 * widest_mhz


def _widest_usual_mhz(frequency_mhz: float) -> float:
    if 87.5 <= frequency_mhz <= 108:
        return FM_MHZ
    if frequency_mhz in DAB_BLOCKS.values():
        return DAB_MHZ
    if frequency_mhz < 300:
        return 7.0
    return 8.0 if frequency_mhz < 1000 else 60.0


def wanted_band(service: Service, station: Station) -> Band:
    """Return the band of a wanted station. The service's channel width is preferred to the station's own."""
    width_mhz = service.at("channel_width_mhz", station.frequency_mhz) or station.bandwidth_mhz
    return Band(station.frequency_mhz, width_mhz or (FM_MHZ if service.get("protection_table") else None))


def co_channel_ratios(service: Service, frequency_mhz: float) -> Ratios:
    """Return the service's protection ratios against a signal on the same frequency."""
    if service.get("protection_table"):
        return _from_table(service, frequency_mhz, 0.0, 0.0)
    if (ratio_db := service.at("protection_ratio_db", frequency_mhz)) is None:
        raise InputError("Give `protection_ratio_db`, or a `service` that has one.")
    return Ratios(None, ratio_db, "protection_ratio_db")


def protection_ratios(service: Service, wanted: Band, other: Band) -> Ratios | None:
    """Return the protection ratios against another signal, or None if it is too far off in frequency to matter.

    A signal of unknown width is taken to be as wide as the wanted one.
    """
    offset_mhz = round(other.centre_mhz - wanted.centre_mhz, 6)
    if service.get("protection_table"):
        return _against_fm(service, wanted.centre_mhz, abs(offset_mhz), other.width_mhz or FM_MHZ)
    co_channel = co_channel_ratios(service, wanted.centre_mhz)
    if not (width_mhz := wanted.width_mhz or other.width_mhz):
        return co_channel if abs(offset_mhz) < SAME_CHANNEL_SHARE * wanted.centre_mhz else None
    other_mhz = other.width_mhz or width_mhz
    shared_mhz = overlap_mhz(offset_mhz, width_mhz, other_mhz)
    candidates = []
    if not other.width_mhz and shared_mhz > 0.1 * width_mhz:
        return co_channel  # This is cautious, since the overlap is a guess.
    if other.width_mhz and shared_mhz > 0:  # Only this share of its power falls in the channel.
        candidates.append(co_channel._replace(tropospheric_db=co_channel.tropospheric_db + _db(shared_mhz / other_mhz)))
    is_adjacent = -width_mhz + min(width_mhz, other_mhz) / 2 <= shared_mhz < min(width_mhz, other_mhz)
    if is_adjacent and (adjacent_db := service.get("adjacent_ratios_db")):
        ratio_db = adjacent_db[offset_mhz > 0] + _db(min(width_mhz / other_mhz, 1))
        candidates.append(Ratios(None, ratio_db, "adjacent_ratios_db"))
    return max(candidates, key=lambda ratios: ratios.tropospheric_db, default=None)


def _against_fm(service: Service, wanted_mhz: float, offset_mhz: float, other_mhz: float) -> Ratios | None:
    """Return the ratios that protect an FM station.

    A wide signal counts as a row of FM carriers, of which the nearest has its share of the power.
    """
    share_db = 0.0
    if other_mhz > WIDEST_FM_MHZ:
        offset_mhz = max(offset_mhz - (other_mhz - FM_MHZ) / 2, 0)
        share_db = _db(FM_MHZ / other_mhz)
    if 1000 * offset_mhz > service.get("protection_table")["offset_khz"][-1] + 1e-6:
        return None
    return _from_table(service, wanted_mhz, offset_mhz, share_db)


def _from_table(service: Service, wanted_mhz: float, offset_mhz: float, shift_db: float) -> Ratios:
    """Interpolate the service's table of ratios at a frequency offset.

    If the service also has a co-channel ratio, that is the tropospheric one, and it moves the whole table.
    """
    table = service.get("protection_table")
    if (co_channel_db := service.at("protection_ratio_db", wanted_mhz)) is not None:
        shift_db += co_channel_db - table["tropospheric_db"][0]
    steady_db, tropospheric_db = (
        float(np.interp(1000 * offset_mhz, table["offset_khz"], table[key])) + shift_db
        for key in ("steady_db", "tropospheric_db")
    )
    return Ratios(steady_db, tropospheric_db, "protection_table")


def directivity_db(antenna: str, frequency_mhz: float, off_axis_deg: Floats) -> Floats:
    """Return the discrimination of a receiving antenna that is aimed at the wanted transmitter."""
    angle_deg = np.abs(off_axis_deg - 360 * np.rint(off_axis_deg / 360))
    if antenna == "omni":
        return np.zeros_like(angle_deg)
    if antenna == "oet69":
        deepest_db = next(depth for top_mhz, depth in _OET69_DEPTH_BY_BAND.items() if frequency_mhz < top_mhz)
        return np.minimum(-80 * np.log10(np.maximum(np.cos(np.radians(angle_deg)), 1e-9)), deepest_db)
    by_band = next(curve for top_mhz, curve in _BT419_BY_BAND.items() if frequency_mhz < top_mhz)
    start_deg, end_deg, depth_db = _BS599.get(antenna, by_band)
    return np.clip((angle_deg - start_deg) * (depth_db / (end_deg - start_deg)), 0, depth_db)


def is_crossed(wanted: Station, other: Station) -> bool:
    """Return whether any of the other's power is known to be cross-polarised to the receiving antenna."""
    return wanted.polarization in ("horizontal", "vertical") and other.polarization not in (None, wanted.polarization)


def _db(share: float) -> float:
    return 10 * math.log10(share)
