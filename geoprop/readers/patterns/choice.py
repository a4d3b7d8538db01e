"""Choosing among the patterns that one file holds."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.pattern import Pattern
from geoprop.runtime import journal

POLARIZATIONS = {"H": "horizontal", "V": "vertical"}
FAR_IN_FREQUENCY = 0.1  # of the station's


@dataclass(frozen=True)
class Entry:
    """One pattern in a file. Only a file of one antenna gives frequencies and polarisations to choose by."""

    name: str
    load: Callable[[], Pattern]  # so that a fault in another costs nothing
    frequency_mhz: float | None = None
    polarization: str | None = None
    antenna: str = ""  # what the name says besides the polarisation, in a file of several antennas


def choose(file: Path, entries: list[Entry], name: str | None, polarization: str, frequency_mhz: float | None) -> Entry:
    if not entries:
        raise InputError(f"{file} holds no co-polar pattern.")
    left = _named(file, entries, name) if name else entries
    if len({entry.antenna for entry in left}) == 1:
        left = [entry for entry in left if entry.polarization == polarization] or left
        left = _nearest(file, left, frequency_mhz)
    if len(left) > 1:
        names = list(dict.fromkeys(entry.name for entry in left))
        if len(names) == 1:
            raise InputError(f"{file} holds {len(left)} patterns named {names[0]!r}; keep one, or rename them.")
        raise InputError(
            f"{file} holds {len(left):,} patterns: {listed(names, 20)}. Name one after the file, as in "
            f"'{file.name}#{names[0]}'."
        )
    if len(entries) > 1:
        journal.remark(f"Of the {len(entries):,} patterns in {file}, {left[0].name!r} was taken.")
    if left[0].polarization not in (None, polarization):
        journal.remark(f"The pattern taken from {file} is that for {left[0].polarization} polarisation.")
    return left[0]


def _named(file: Path, entries: list[Entry], name: str) -> list[Entry]:
    """By the whole name, or else by a part."""
    wanted = _folded(name)
    found = [entry for entry in entries if wanted in (_folded(entry.name), _folded(entry.antenna))]
    found = found or [entry for entry in entries if wanted in _folded(entry.name)]
    if not found:
        names = [entry.name for entry in entries if entry.name]
        held = f"it has {listed(names, 20)}" if names else "its only one has no name"
        raise InputError(f"{file} has no pattern named {name!r}{nearest_hint(name, names)}; {held}.")
    return found


def _folded(name: str) -> str:
    """The name has come as part of a path, whose slashes may have been turned."""
    return " ".join(name.casefold().replace("\\", "/").split())


def _nearest(file: Path, entries: list[Entry], frequency_mhz: float | None) -> list[Entry]:
    measured_mhz = sorted({entry.frequency_mhz for entry in entries if entry.frequency_mhz})
    if len(measured_mhz) < 2:
        return entries
    span = f"{file} holds patterns from {measured_mhz[0]:g} to {measured_mhz[-1]:g} MHz"
    if frequency_mhz is None:
        taken_mhz = measured_mhz[len(measured_mhz) // 2]
        journal.warn(
            f"{span}, and that for {taken_mhz:g} MHz was taken. For another, write '{file.name}#{measured_mhz[0]:g}'."
        )
    else:
        taken_mhz = min(measured_mhz, key=lambda measured: abs(measured - frequency_mhz))
        if abs(taken_mhz - frequency_mhz) > FAR_IN_FREQUENCY * frequency_mhz:
            journal.warn(f"{span}, and none near {frequency_mhz:g} MHz; that for {taken_mhz:g} MHz was taken.")
    return [entry for entry in entries if entry.frequency_mhz == taken_mhz]
