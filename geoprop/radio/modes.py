"""The modes of digital systems: the C/N that each needs, and its times."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from geoprop.errors import InputError
from geoprop.radio.service import Fact

_Ratios = dict[str, tuple[tuple[float, ...], tuple[float, ...]]]
_DVB_T_RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
_DVB_T2_RATES = ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6")
# C/N in dB by code rate: for a roof antenna, and for any other.
_DVB_T_CN_DB: _Ratios = {
    "QPSK": ((5.9, 7.9, 9.1, 10.3, 11.3), (8.1, 10.2, 11.5, 12.8, 13.9)),
    "16-QAM": ((11.6, 14.1, 15.7, 16.9, 17.5), (13.8, 16.4, 18.1, 19.4, 20.1)),
    "64-QAM": ((17.2, 19.5, 21.2, 22.7, 23.7), (19.4, 21.8, 23.6, 25.2, 26.3)),
}
_DVB_T2_CN_DB: _Ratios = {
    "QPSK": ((2.6, 3.8, 4.8, 5.8, 6.5, 7.0), (3.4, 4.9, 6.3, 7.6, 8.5, 9.3)),
    "16-QAM": ((7.8, 9.2, 10.5, 11.8, 12.6, 13.1), (9.1, 10.7, 12.2, 13.9, 15.1, 15.9)),
    "64-QAM": ((12.2, 14.1, 15.4, 16.9, 18.1, 18.7), (14.0, 15.8, 17.2, 19.3, 20.9, 21.8)),
    "256-QAM": ((16.3, 18.4, 20.0, 22.0, 23.6, 24.4), (18.3, 20.5, 22.1, 24.6, 26.6, 28.0)),
}
_CAR_DB = 3.0
_RPC_CN_DB = {"RPC 1": 21.0, "RPC 2": 19.0, "RPC 3": 17.0}
_DAB_OVER_3A_DB = {"1A": -4.8, "2A": -2.5, "3A": 0.0}
_PILOTS_OVER_PP7_DB = {1: 1.1, 2: 1.1, 3: 0.7, 4: 0.7, 5: 0.2, 6: 0.2, 7: 0.0, 8: 0.1}
_PILOT_SPACING = {1: 3, 2: 6, 3: 6, 4: 12, 5: 12, 6: 24, 7: 24, 8: 6}  # Dx
# By FFT size in K: normal, and extended where there is such a mode.
_CARRIERS = {1: (853,), 2: (1705,), 4: (3409,), 8: (6817, 6913), 16: (13633, 13921), 32: (27265, 27841)}
_USUAL_GUARDS = ("1/32", "1/16", "1/8", "1/4")
_LONG_GUARDS = ("1/128", "1/32", "1/16", "19/256", "1/8", "19/128", "1/4")
_GUARDS_BY_SIZE: dict[str, dict[int, tuple[str, ...]]] = {
    "dvb-t": dict.fromkeys((2, 8), _USUAL_GUARDS),
    "dvb-t2": {
        1: _USUAL_GUARDS[1:],
        2: _USUAL_GUARDS,
        4: _USUAL_GUARDS,
        8: _LONG_GUARDS,
        16: _LONG_GUARDS,
        32: _LONG_GUARDS[:-1],
    },
}
# DVB-T2's pilot patterns with one antenna, by guard and then by FFT size: 4K or less, 8K, 16K and 32K.
_PILOTS = {
    "1/128": ("", "7", "7", "7"),
    "1/32": ("47", "47", "467", "46"),
    **dict.fromkeys(("1/16", "19/256"), ("45", "458", "2458", "248")),
    **dict.fromkeys(("1/8", "19/128"), ("23", "238", "238", "28")),
    "1/4": ("1", "18", "18", ""),
}
_ATSC3_GUARD_SAMPLES = (192, 384, 512, 768, 1024, 1536, 2048, 2432, 3072, 3648, 4096, 4864)
_ATSC3_SAMPLES_PER_US = 6.912

_PARTS = {
    "constellation": r"qpsk|(?:16|64|256)[- ]?qam|qam[- ]?(?:16|64|256)",
    "code_rate": r"1/2|3/5|2/3|3/4|4/5|5/6|7/8",
    "guard": r"1/128|19/256|19/128|1/32|1/16|1/8|1/4|gi ?(?:1[0-2]|[1-9])(?:_\d+)?",
    "fft": r"(?:1|2|4|8|16|32)k(?:[- ]?(?:extended|ext|e))?",
    "pilots": r"pp[1-8]",
    "level": r"(?:eep[- ]?)?[1-4]-?[ab]|rpc ?[1-3]",
}
_PART = re.compile("|".join(rf"\b(?P<{name}>{pattern})(?![\w/])" for name, pattern in _PARTS.items()))
# The parts that each system's mode has, and an example.
_SYSTEMS = {
    "dvb-t": ({"constellation", "code_rate", "level", "fft", "guard"}, "64qam,2/3,8k,1/4"),
    "dvb-t2": ({"constellation", "code_rate", "fft", "guard", "pilots"}, "256qam,2/3,32ke,1/16,pp4"),
    "dab": ({"level"}, "2a"),
    "atsc3": ({"fft", "guard"}, "16k,gi5"),
}


@dataclass(frozen=True)
class Mode:
    """A digital system's mode, or some parts of it. The parts are in the form that `_spelled` gives."""

    system: str
    constellation: str | None = None
    code_rate: str | None = None
    level: str | None = None  # DAB's protection level, or a reference planning configuration of GE06
    fft: str | None = None
    guard: str | None = None
    pilots: str | None = None

    @classmethod
    def parse(cls, system: str | None, text: str) -> "Mode":
        """Read a mode from a text such as "64qam,2/3,8k,1/4". The parts may be in any order."""
        if system not in _SYSTEMS:
            raise InputError("`mode` needs a `service` of DVB-T, DVB-T2, DAB+ or ATSC 3.0.")
        known, example = _SYSTEMS[system]
        parts: dict[str, str] = {}
        for match in _PART.finditer(text.lower()):
            name = str(match.lastgroup)
            part = _spelled(name, match[0])
            if name not in known or _belongs_elsewhere(system, name, part) or name in parts:
                fault = "repeats a part" if name in parts else "is not one of this system's"
                raise InputError(f"`mode` is {text!r}, and {match[0]!r} {fault}; write one like {example}.")
            parts[name] = part
        if not parts or re.sub(r"guard|[\s,;]", "", _PART.sub("", text.lower())):
            raise InputError(f"`mode` is {text!r}, which is not understood; write one like {example}.")
        return cls(system, **parts)

    def __str__(self) -> str:
        coding = " ".join(filter(None, (self.constellation, self.code_rate, self.level)))
        timing = ", ".join(filter(None, (self.fft, self.guard and f"guard {self.guard}", self.pilots)))
        return "; ".join(filter(None, (coding, timing)))

    @property
    def has_coding(self) -> bool:
        return bool(self.constellation or self.code_rate or self.level)

    def without_coding(self) -> "Mode":
        return replace(self, constellation=None, code_rate=None, level=None)

    def over(self, base: "Mode") -> "Mode":
        """Return this mode, with the parts that it leaves out taken from `base`."""
        if self.level or (self.has_coding and base.level):
            base = base.without_coding()
        return replace(base, **{name: part for name, part in vars(self).items() if part})

    def required_cn(self, reception: str) -> Fact | None:
        """Return the C/N that the mode needs for a kind of reception, or None if the mode does not determine it."""
        if self.level in _RPC_CN_DB:
            return Fact(_RPC_CN_DB[self.level], f"GE06 Agreement: the C/N of {self.level}", False)
        if self.system == "dab":
            return self._dab_cn(reception)
        if not self.has_coding:
            return None
        tables, rates = (_DVB_T_CN_DB, _DVB_T_RATES) if self.system == "dvb-t" else (_DVB_T2_CN_DB, _DVB_T2_RATES)
        if not self.constellation or self.constellation not in tables or self.code_rate not in rates:
            raise InputError(
                f"`mode` is '{self}'. {self.system.upper()} needs one of {', '.join(tables)}, with one of the code "
                f"rates {', '.join(rates)}."
            )
        cn_db = tables[self.constellation][reception != "roof"][rates.index(self.code_rate)]
        if reception == "car":
            cn_db += _CAR_DB
        if self.system == "dvb-t":
            return Fact(round(cn_db, 1), "GE06 Table A.3.2-2, as in the program LISBC, less its link budget", False)
        pilots_db = _PILOTS_OVER_PP7_DB[self._pilot_number]
        source = "ITU-R BT.2033-2 Table 2, as in the calculator murzabaevb/dttb"
        if pilots_db:
            source += f", plus {pilots_db:g} dB for {self.pilots}"
        if reception == "car":
            source += f", plus GE06's {_CAR_DB:g} dB for cars"
        return Fact(round(cn_db + pilots_db, 1), source, not pilots_db and reception != "car")

    def useful_symbol_us(self, channel_mhz: float) -> float:
        if self.system == "atsc3":
            return 1024 * self._size_k / _ATSC3_SAMPLES_PER_US
        period_us = 71 / 131 if channel_mhz < 2 else 7 / (8 * channel_mhz)
        return 1024 * self._size_k * period_us

    def guard_interval_us(self, channel_mhz: float) -> float:
        assert self.guard
        if self.system == "atsc3":
            return _ATSC3_GUARD_SAMPLES[int(self.guard.removeprefix("GI")) - 1] / _ATSC3_SAMPLES_PER_US
        return self.useful_symbol_us(channel_mhz) * float(Fraction(self.guard))

    def noise_bandwidth_mhz(self, channel_mhz: float) -> float:
        carriers = _CARRIERS[self._size_k][-1 if self._is_extended else 0]
        return (carriers - 1) / self.useful_symbol_us(channel_mhz)

    def equalizer(self) -> Fact | None:
        """Return the equaliser's interval Tp over the useful symbol, or None if the system has no such limit."""
        if self.system == "dvb-t":
            return Fact(7 / 24, "7/24 of the useful symbol, as in EBU planning texts", False)
        if self.system != "dvb-t2":
            return None
        spacing = _PILOT_SPACING[self._pilot_number]
        source = f"57/64 of the useful symbol over Dx = {spacing} ({self.pilots}), as in EBU planning texts"
        return Fact(57 / 64 / spacing, source, False)

    def flaw(self) -> str | None:
        """Return the reason why no transmitter can send this mode, or None if one can."""
        name = self.system.upper()
        if self.system == "atsc3":
            return f"ATSC 3.0 has no {self.fft}" if self.fft and (self._size_k < 8 or self._is_extended) else None
        if not (self.fft and self.guard):
            return None
        guards = _GUARDS_BY_SIZE[self.system].get(self._size_k)
        if not guards or (self._is_extended and (self.system == "dvb-t" or self._size_k < 8)):
            return f"{name} has no {self.fft}"
        if self.guard not in guards:
            return f"{name} has no guard of {self.guard} with {self.fft}"
        allowed = [f"PP{number}" for number in _PILOTS[self.guard][max(self._size_k.bit_length() - 3, 0)]]
        if self.pilots and self.pilots not in allowed:
            return f"with {self.fft} and a guard of {self.guard}, {name} has {' or '.join(allowed)}, not {self.pilots}"
        return None

    def _dab_cn(self, reception: str) -> Fact:
        level = (self.level or "").removeprefix("EEP-")
        if level not in _DAB_OVER_3A_DB:
            raise InputError(f"No C/N is known for `mode` {self.level}; give `required_cn_db` in its place.")
        cn_db = (12.6 if reception == "car" else 11.9) + _DAB_OVER_3A_DB[level]
        steps = "" if level == "3A" else ", with the step from 3A by J. Lehnert (German DRM Forum, 2015)"
        return Fact(round(cn_db, 1), f"EBU Tech 3391{steps}", False)

    @property
    def _size_k(self) -> int:
        return int((self.fft or "").partition("K")[0])

    @property
    def _is_extended(self) -> bool:
        return (self.fft or "").endswith("extended")

    @property
    def _pilot_number(self) -> int:
        return int((self.pilots or "PP7").removeprefix("PP"))


def _belongs_elsewhere(system: str, name: str, part: str) -> bool:
    """Return whether a level or a guard is written in the form of another system."""
    if name == "level":
        return part.startswith("RPC") != (system == "dvb-t")
    return name == "guard" and part.startswith("GI") != (system == "atsc3")


def _spelled(name: str, text: str) -> str:
    """Return the standard spelling of one part of a mode."""
    number = next(iter(re.findall(r"\d+", text)), "")
    if name == "constellation":
        return f"{number}-QAM" if number else "QPSK"
    if name == "fft":
        return f"{number}K" if text.endswith("k") else f"{number}K extended"
    if name == "level":
        return f"RPC {number}" if text.startswith("rpc") else f"EEP-{number}{text[-1].upper()}"
    return f"GI{number}" if text.startswith("gi") else text.upper()
