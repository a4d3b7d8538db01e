"""Choosing among the patterns that one file holds."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.pattern import Pattern
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

POLARIZATIONS = {"H": "horizontal", "V": "vertical"}
FAR_IN_FREQUENCY = 0.1  # A share of the station's frequency.


@dataclass(frozen=True)
class PatternEntry:
    """One pattern in a file. Only a file of one antenna gives frequencies and polarisations to choose by."""

    name: str
    load: Callable[[], Pattern]  # Only the chosen pattern is parsed, so a fault in another does no harm.
    frequency_mhz: float | None = None
    polarization: str | None = None
    antenna: str = ""  # In a file of several antennas, the name without the polarisation.


def choose(
    file: Path, entries: list[PatternEntry], name: str | None, polarization: str, frequency_mhz: float | None
) -> PatternEntry:
    """Choose one pattern by its name, polarisation and frequency. Refuse the file if several remain."""
    if not entries:
        raise InputError(f"{file} holds no co-polar pattern.")
    candidates = _named(file, entries, name) if name else entries
    if len({entry.antenna for entry in candidates}) == 1:
        candidates = [entry for entry in candidates if entry.polarization == polarization] or candidates
        candidates = _nearest(file, candidates, frequency_mhz)
    if len(candidates) > 1:
        names = list(dict.fromkeys(entry.name for entry in candidates))
        if len(names) == 1:
            raise InputError(f"{file} holds {len(candidates)} patterns named {names[0]!r}; keep one, or rename them.")
        raise InputError(
            f"{file} holds {len(candidates):,} patterns: {listed(names, 20)}. Name one after the file, as in "
            f"'{file.name}#{names[0]}'."
        )
    if len(entries) > 1:
        journal.remark(f"Of the {len(entries):,} patterns in {file}, {candidates[0].name!r} was taken.")
    if candidates[0].polarization not in (None, polarization):
        journal.remark(f"The pattern taken from {file} is that for {candidates[0].polarization} polarisation.")
    return candidates[0]


def _named(file: Path, entries: list[PatternEntry], name: str) -> list[PatternEntry]:
    """Return the patterns with this name, or else those whose names contain it."""
    wanted = _folded(name)
    matches = [entry for entry in entries if wanted in (_folded(entry.name), _folded(entry.antenna))]
    matches = matches or [entry for entry in entries if wanted in _folded(entry.name)]
    if not matches:
        names = [entry.name for entry in entries if entry.name]
        held = f"it has {listed(names, 20)}" if names else "its only one has no name"
        raise InputError(f"{file} has no pattern named {name!r}{nearest_hint(name, names)}; {held}.")
    return matches


def _folded(name: str) -> str:
    """Return a name as it is compared. It came as part of a path, so its slashes may have been reversed."""
    return " ".join(name.casefold().replace("\\", "/").split())


def _nearest(file: Path, entries: list[PatternEntry], frequency_mhz: float | None) -> list[PatternEntry]:
    """Return the patterns nearest in frequency, or those of the middle frequency if none is given."""
    measured_mhz = sorted({entry.frequency_mhz for entry in entries if entry.frequency_mhz})
    if len(measured_mhz) < 2:
        return entries
    span = f"{file} holds patterns from {measured_mhz[0]:g} to {measured_mhz[-1]:g} MHz"
    span_values = {"file": str(file), "lowest_mhz": measured_mhz[0], "highest_mhz": measured_mhz[-1]}
    if frequency_mhz is None:
        taken_mhz = measured_mhz[len(measured_mhz) // 2]
        journal.warn(
            Notice(
                "pattern-frequency-assumed",
                f"{span}, and that for {taken_mhz:g} MHz was taken.",
                remedy=f"For another, write '{file.name}#{measured_mhz[0]:g}'.",
                values={**span_values, "taken_mhz": taken_mhz},
            )
        )
    else:
        taken_mhz = min(measured_mhz, key=lambda measured: abs(measured - frequency_mhz))
        if abs(taken_mhz - frequency_mhz) > FAR_IN_FREQUENCY * frequency_mhz:
            journal.warn(
                Notice(
                    "pattern-frequency-far",
                    f"{span}, and none near {frequency_mhz:g} MHz; that for {taken_mhz:g} MHz was taken.",
                    values={**span_values, "frequency_mhz": float(frequency_mhz), "taken_mhz": taken_mhz},
                )
            )
    return [entry for entry in entries if entry.frequency_mhz == taken_mhz]
