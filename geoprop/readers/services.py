"""The reader of broadcast services, both the built-in ones and users' own files in the same form."""

import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from geoprop.errors import InputError, nearest_hint
from geoprop.radio.link_budget import completed, with_changes
from geoprop.radio.service import USER, Fact, Service
from geoprop.readers.toml import read_toml
from geoprop.runtime.wording import in_key_words

ALIASES = {
    "fm": "fm-stereo",
    "dab": "dab-mobile",
    "dab+": "dab-mobile",
    "dvb-t": "dvb-t-fixed",
    "dvb-t2": "dvb-t2-fixed",
    "atsc": "atsc-fixed",
    "atsc3": "atsc3-fixed",
}
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]


class _Band(BaseModel):
    model_config = ConfigDict(extra="forbid")
    value: Number
    from_mhz: Number = 0
    to_mhz: Number = 1e9
    at_mhz: Positive = 1
    per_decade: Number = 0


class _Ratios(BaseModel):
    model_config = ConfigDict(extra="forbid")
    offset_khz: list[Number]
    steady_db: list[Number]
    tropospheric_db: list[Number]

    @model_validator(mode="after")
    def _check_aligned(self) -> "_Ratios":
        if (
            not 0 < len(self.offset_khz) == len(self.steady_db) == len(self.tropospheric_db)
            or sorted(self.offset_khz) != self.offset_khz
        ):
            raise ValueError("its three lists must be equally long, with rising offsets")
        return self


_CRITERION_TYPES: dict[str, Any] = {
    "system": Literal["fm", "dab", "dvb-t", "dvb-t2", "atsc", "atsc3"],
    "reception": Literal["roof", "portable", "indoor", "car"],
    "mode": str,
    "required_cn_db": Number,
    "noise_figure_db": Number | list[_Band],
    "noise_bandwidth_mhz": Positive,
    "antenna_gain_dbd": Number | list[_Band],
    "feeder_loss_db": Number | list[_Band],
    "man_made_noise_db": Number | list[_Band],
    "height_loss_db": Number | list[_Band],
    "building_entry_loss_db": Number | list[_Band],
    "building_entry_sigma_db": Number | list[_Band],
    "time_pct": Annotated[Number, Field(gt=0, le=99)],
    "interferer_time_pct": Annotated[Number, Field(gt=0, le=50)],
    "summation": Literal["power-sum", "simplified-multiplication", "log-normal", "k-lnm", "each-alone"],
    "min_field_dbuvm": Number | list[_Band],
    "rx_height_m": Positive,
    "location_pct": Annotated[Number, Field(ge=1, le=99)],
    "location_sigma_db": Positive,
    "protection_ratio_db": Number | list[_Band],
    "adjacent_ratios_db": tuple[Number, Number],
    "protection_table": _Ratios,
    "channel_width_mhz": Positive | list[_Band],
    "channel_plan": Literal["europe", "us"],
    "rx_antenna": Literal["omni", "bt419", "bs599-stereo", "bs599-mono", "oet69"],
    "polarization_discrimination_db": Number | list[_Band],
    "useful_symbol_us": Positive | list[_Band],
    "guard_interval_us": Number | list[_Band],
    "equalizer_share": Positive,
}


def built_in_services() -> dict[str, Service]:
    return {name: completed(service) for name, service in _stated_services().items()}


def read_service(name_or_file: str) -> Service:
    """Read a service by its name or from a TOML file, with the values that follow from its mode and link budget."""
    return completed(read_stated_service(name_or_file))


def read_stated_service(name_or_file: str) -> Service:
    """Read a service as it is stated, without the values that follow from its mode and link budget."""
    if Path(name_or_file).is_file() or name_or_file.lower().endswith(".toml"):
        values = {"title": Path(name_or_file).stem} | read_toml(name_or_file, "service")
        return _build(values, _stated_services(), name_or_file)
    return _named(name_or_file, _stated_services(), "`service`")


@cache
def _stated_services() -> dict[str, Service]:
    text = files("geoprop.radio").joinpath("services.toml").read_text(encoding="utf-8")
    services: dict[str, Service] = {}
    for name, values in tomllib.loads(text).items():
        services[name] = _build(values, services, name)
    return services


def _named(name: str, services: dict[str, Service], label: str) -> Service:
    key = name.lower().replace("_", "-")
    if (key := ALIASES.get(key, key)) not in services:
        raise InputError(
            f"{label} is {name!r}{nearest_hint(key, services)}; choose from {', '.join(services)}, or give a .toml "
            "file."
        )
    return services[key]


def _build(values: dict[str, Any], known: dict[str, Service], source: str) -> Service:
    """Check a service's values, and apply them to the service that it names as its base."""
    base = _named(str(values["base"]), known, f"{source}: base").facts if "base" in values else {}
    facts = {}
    for key, given in values.items():
        if key in ("title", "base"):
            continue
        if key not in _CRITERION_TYPES:
            raise InputError(f"{source}: '{key}' is not a criterion{nearest_hint(key, _CRITERION_TYPES)}.")
        described = given if isinstance(given, dict) and "value" in given else {"value": given}
        try:
            TypeAdapter(_CRITERION_TYPES[key]).validate_python(described["value"])
        except ValidationError as error:
            raise InputError(f"{source}: {key} is {described['value']!r}: {error.errors()[0]['msg']}.") from None
        facts[key] = Fact(
            described["value"], str(described.get("source", USER)), bool(described.get("confirmed", True))
        )
    try:
        return with_changes(Service(str(values["title"]), base), facts)
    except InputError as error:
        raise InputError(f"{source}: {in_key_words(str(error))}") from None
