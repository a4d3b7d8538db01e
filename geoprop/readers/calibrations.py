"""The reader of the calibration.toml that `geoprop validate` writes, in each of its formats.

Format 1 has an offset and a slope for each model. Format 2 adds a fit to the terrain. Format 3 also says where the
calibration holds, and ends with a count of its values.
"""

import math
import re
from typing import Any

from pydantic import ValidationError

from geoprop.engine.calibration.correction import LINE_KEYS, Calibration
from geoprop.engine.calibration.file_format import END_TABLE, NEWEST_FORMAT, count_values
from geoprop.engine.calibration.trend import TERMS
from geoprop.errors import InputError, nearest_hint
from geoprop.models.p1546.terrain import RX_REACH_KM
from geoprop.models.registry import MODELS
from geoprop.readers.calibration_tables import TABLES_BY_FORMAT
from geoprop.readers.text import read_text
from geoprop.readers.toml import parse_toml

_REMEDY = "Copy it again, or write it again with `geoprop validate`."
_FULL_PRECISION_CHARACTERS = 12  # Formats 1 and 2 wrote each distance with about 17 characters.


def read_calibration(path: str, model: str) -> tuple[Calibration, float | None]:
    """Return the model's correction, and the frequency at which it was measured if there was only one."""
    text = read_text(path, "calibration")
    version, content = parse_toml(text, path, NEWEST_FORMAT, hint=f" It may have been cut short. {_REMEDY}")
    models = content.get("models")
    models = models if isinstance(models, dict) and all(isinstance(table, dict) for table in models.values()) else {}
    _check_keys(path, content, ["format", "models", *([END_TABLE] if version >= 3 else [])], "")
    for name, table in models.items():
        _check_keys(path, table, list(TABLES_BY_FORMAT[version].model_fields), f" under [models.{name}]")
    if sign := _sign_of_truncation(version, models, content.get(END_TABLE), text):
        raise InputError(f"{path} is not whole, and may have been cut short: {sign}. {_REMEDY}")
    if model not in models:
        raise InputError(
            f"{path} calibrates {', '.join(models) or 'no model'}, not {model}. A calibration holds only for the model "
            "that it was fitted to."
        )
    _check_keys(path, models, list(MODELS), " under [models]")
    calibration = _calibration_from(path, version, model, models[model])
    if version == 2 and (term := _missing_term(calibration)):
        raise InputError(f"{path} is not whole, and may have been cut short: it lacks the term {term}. {_REMEDY}")
    return calibration, models[model].get("frequency_mhz")


def _check_keys(path: str, table: dict[str, Any], known: list[str], where: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(
                f"{path} has the key '{key}'{where}{nearest_hint(key, known)}, which a calibration of its format "
                f"does not have. The keys are {', '.join(known)}."
            )


def _calibration_from(path: str, version: int, model: str, table: dict[str, Any]) -> Calibration:
    values: list[Any] = [table.get(name) for name in LINE_KEYS]
    are_numbers = all(type(value) in (int, float) and math.isfinite(value) for value in values)
    if not are_numbers or not 0 < values[2] <= values[3]:
        raise InputError(
            f"{path} needs, under [models.{model}], the numbers {', '.join(LINE_KEYS)}, the last two above 0 and in "
            "rising order."
        )
    try:
        return TABLES_BY_FORMAT[version].model_validate(table).calibration()
    except ValidationError as error:
        # A misspelt key is also a missing one, and the user needs to see the spelling.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        key = ".".join(map(str, ("models", model, *first["loc"])))
        if first["type"] == "extra_forbidden":
            reason = "there is no such key"
        elif first["type"] == "value_error":
            reason = str(first["ctx"]["error"])
        else:
            reason = first["msg"]
        raise InputError(f"{path} is damaged at {key}: {reason.lower()}. {_REMEDY}") from None


def _sign_of_truncation(version: int, models: dict[str, Any], counts: object, text: str) -> str | None:
    """Return what shows that part of the file is missing, if anything does."""
    if version >= 3:
        if not isinstance(counts, dict):
            return f"it lacks its last table, [{END_TABLE}]"
        for name, table in models.items():
            if counts.get(name) != (count := count_values(table)):
                return f"[models.{name}] has {count:,} values, and [{END_TABLE}] says {counts.get(name, 'nothing')}"
        return None
    if not models:
        return None
    name, last = list(models.items())[-1]
    if version == 2 and not any("terrain" in table for table in models.values()):
        return "it has format 2, but no fit to the terrain"
    if version == 2 and "terrain" not in last:
        return f"its last model, {name}, has no fit to the terrain"
    last_number = re.search(r"\nfarthest_km = ([\d.]+)\Z", text)
    if last_number and len(last_number[1]) < _FULL_PRECISION_CHARACTERS <= len(str(last.get("nearest_km"))):
        return "it ends in the middle of a number"
    return None


def _missing_term(calibration: Calibration) -> str | None:
    """Return a term that the fit must have had, and that would have been written after its last one.

    Format 2 lists every term that varied among the points, in the order of TERMS. Any kriging follows them.
    """
    fit = calibration.terrain
    if not fit or not fit.trend or fit.kriging:
        return None
    names = [term.name for term in fit.trend.terms]
    needed = set()
    if calibration.farthest_km > 1.001 * calibration.nearest_km:
        needed.add("log_distance")
        if "obstruction_loss_db" in names and calibration.nearest_km < RX_REACH_KM:
            needed.add("clearance_angle")
    if "rise_150_m" in names:
        needed |= {"rise_500_m", "rise_2000_m"}
    order = list(TERMS)
    later = order[max(map(order.index, names), default=-1) + 1 :]
    return next((name for name in later if name in needed), None)
