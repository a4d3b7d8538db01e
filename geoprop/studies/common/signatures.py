"""The signature and the documentation of a public call, which are made from its settings."""

import inspect
import re
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from geoprop.settings import Settings

# The types of settings that accept more forms than they store, by the word that stands for their value in the help.
_BY_TITLE = {
    "LAT,LON": "str | Sequence[float | str]",
    "CRS": "str | int | CRS",
    "COLUMN=VALUE": "str | Sequence[str] | Mapping[str, object]",
    "NAME=HEADING": "str | Sequence[str] | Mapping[str, object]",
}

_RETURNS = "\n\nReturns\n-------\n"


def signature_of(settings_class: type[Settings]) -> inspect.Signature:
    """Return a signature with one keyword for each setting."""
    parameters = []
    for name, field in settings_class.model_fields.items():
        default = inspect.Parameter.empty if field.is_required() else field.default
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
    return inspect.Signature(parameters)


def with_parameters(docstring: str, settings_class: type[Settings]) -> str:
    """Return a docstring with a section "Parameters" for the settings, before its section "Returns"."""
    introduction, heading, rest = inspect.cleandoc(docstring).partition(_RETURNS)
    parameters = "\n".join(_parameter_text(name, field) for name, field in settings_class.model_fields.items())
    return f"{introduction}\n\nParameters\n----------\n{parameters}{heading}{rest}"


def type_text(
    field: FieldInfo, file_type: str = "str | PathLike", numbers_type: str = "float | Iterable[float]"
) -> str:
    """Return the types that a setting accepts, written as an annotation."""
    is_file = field.title in ("FILE", "PATH")

    def text_of(annotation: object) -> str:
        origin = get_origin(annotation)
        parts = get_args(annotation)
        if origin in (Union, UnionType):
            kinds = " | ".join(text_of(part) for part in parts if part is not NoneType)
            return " | ".join(dict.fromkeys(re.split(r" \| (?![^\[]*\])", kinds)))  # Each type is named once.
        if origin is Annotated:
            return text_of(parts[0])
        if origin is Literal:
            return f"Literal{list(parts)}"
        if origin is list:
            item = text_of(parts[0])
            return numbers_type if item == "float" else f"{file_type if is_file else 'str'} | Sequence[{item}]"
        return file_type if is_file else getattr(annotation, "__name__", str(annotation))

    return _BY_TITLE.get(field.title or "") or text_of(field.annotation)


def _parameter_text(name: str, field: FieldInfo) -> str:
    kind = type_text(field)
    if not field.is_required():
        kind += ", optional" if field.default is None else f", default {field.default!r}"
    return f"{name} : {kind}\n    {field.description}"
