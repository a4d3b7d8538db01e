"""A study's settings as command-line options. Values stay text here; the settings parse and refuse them."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from geoprop.runtime.wording import in_option_words, option_name

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from geoprop.settings import Settings

DEFAULT_PANEL = "Study"  # The heading for the settings that no other study shares.
_REPEATED = {"dem", "land_cover", "measurements"}


def parameter(name: str, kind: Any, default: Any, *flags: str, **option: Any) -> inspect.Parameter:
    """Declare an option. Its flag is made from its name, unless `flags` are given."""
    declared = typer.Option(*(flags or [option_name(name)]), **option)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared]
    )


def argument(name: str, text: str) -> inspect.Parameter:
    """Declare a path that is given by its position."""
    declared = typer.Argument(metavar=name.upper(), help=text)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[Path, declared])


def setting_parameters(settings_class: "type[Settings]") -> list[inspect.Parameter]:
    """Declare an option for each setting of a class."""
    parameters = []
    for name, field in settings_class.model_fields.items():
        owner = next(part for part in reversed(settings_class.__mro__) if name in inspect.get_annotations(part))
        common = {"rich_help_panel": vars(owner).get("panel", DEFAULT_PANEL), "show_default": False}
        text = in_option_words(field.description or "").replace("`", "'")
        if field.annotation is bool:
            parameters.append(parameter(name, bool, False, help=text, **common))
            continue
        choices = list(dict.fromkeys(_choices(field.annotation)))
        if choices and name != "outputs":
            text += f" One of: {', '.join(choices)}."
        if not field.is_required() and field.default is not None:
            text += f" Default: {default_text(field.default)}."
        kind = list[str] | None if _repeats(name, field) else str | None
        metavar = field.title or ("NAME" if choices or field.annotation is str else "N")
        if name == "service":  # It may be a file, but is nearly always a name.
            metavar = "NAME"
        parameters.append(parameter(name, kind, None, help=text, metavar=metavar, **common))
    return parameters


def default_text(default: object) -> str:
    """Write a setting's default as a user would type it."""
    if isinstance(default, list):
        return ",".join(map(str, default))
    return f"{default:g}" if isinstance(default, float) else f"{default}"


def given_twice(arguments: list[str], settings_class: "type[Settings]") -> list[str]:
    """Return the settings that take one value, but whose option was given more than once."""
    counts = Counter(argument.partition("=")[0] for argument in arguments)
    return [
        name
        for name, field in settings_class.model_fields.items()
        if counts[option_name(name)] > 1 and field.annotation is not bool and not _repeats(name, field)
    ]


def _repeats(name: str, field: "FieldInfo") -> bool:
    """Return whether an option may be repeated, so that its setting receives a list.

    A setting declares this with `option(..., json_schema_extra={"repeated": True})`.
    """
    declared = field.json_schema_extra == {"repeated": True}
    return declared or (name in _REPEATED and field.title == "PATH")


def _choices(annotation: Any) -> Iterable[str]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def with_parameters(function: Callable[..., None], more: list[inspect.Parameter]) -> Callable[..., None]:
    """Wrap `function` so that its signature, which typer reads, has `more` in place of its **keywords."""

    def command(**values: Any) -> None:
        values.pop("help_all", None)  # Its callback has dealt with it already.
        function(**values)

    own = [param for param in inspect.signature(function).parameters.values() if param.kind != param.VAR_KEYWORD]
    more = [param for param in more if param.name not in inspect.signature(function).parameters]
    parameters = [*more, *(param.replace(kind=param.KEYWORD_ONLY) for param in own)]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {param.name: param.annotation for param in parameters}
    return command


def given(values: dict[str, Any]) -> dict[str, Any]:
    """Return only the options that the user gave."""
    return {name: value for name, value in values.items() if value not in (None, False, [], ())}
