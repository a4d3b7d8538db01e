"""Running a model on one path, and turning its kernel's outcome into a public result."""

from dataclasses import fields
from typing import Any, TypeVar

from geoprop.errors import InputError
from geoprop.models.path import CAUSES, Path
from geoprop.models.stages import run_model
from geoprop.runtime.compiled import entry_point

Result = TypeVar("Result")


@entry_point
def _run(settings: Any, path: Path) -> Any:
    return run_model(settings, path)


def evaluate(settings: Any, path: Path, title: str) -> Any:
    """Run a model on one path, or say why the path lies outside its range."""
    outcome = _run(settings, path)
    refuse_cause(outcome.cause, float(path.distance_km[-1]), title)
    return outcome


def refuse_cause(cause: int, distance_km: float, title: str) -> None:
    """Raise an InputError unless the cause is VALID."""
    if cause:
        raise InputError(f"This path of {distance_km:g} km is outside the range of {title}: {CAUSES[cause][1]}.")


def as_result(result_type: type[Result], outcome: Any, **more: Any) -> Result:
    """Fill a result's fields from the values of the same names, at any depth of the outcome. NaN becomes None."""
    values = _flatten(outcome) | more
    picked = {field.name: values[field.name] for field in fields(result_type)}  # type: ignore[arg-type]
    return result_type(**{name: None if value != value else value for name, value in picked.items()})


def _flatten(outcome: Any) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in outcome._asdict().items():
        if hasattr(value, "_asdict"):
            values |= _flatten(value)
        else:
            values[name] = value.item() if hasattr(value, "item") else value
    return values
