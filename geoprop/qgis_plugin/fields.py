"""The dialogs' fields. Each is a Processing parameter, and the option of the command that has its name."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from typing import Any

from qgis import core

from . import enums
from .saved_inputs import SavedInputs

_DEGREES = "EPSG:4326"


@dataclass
class Run:
    """One run of an algorithm."""

    algorithm: Any
    values: dict[str, Any]
    context: Any
    feedback: Any
    saved_inputs: SavedInputs
    more: list[str]  # The options that the user typed.

    def has(self, key: str) -> bool:
        """Return whether the user gave the parameter a value."""
        value = self.values.get(key)
        if isinstance(value, core.QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if isinstance(value, (str, list)):
            return bool(value)
        return value is not None and str(value) != "NULL"

    def items(self, key: str) -> list[Any]:
        """Return a parameter's value as a list, even if it is a single item."""
        value = self.values[key]
        return list(value) if isinstance(value, (list, tuple)) else [value]

    def text(self, key: str) -> str:
        return str(self.algorithm.parameterAsString(self.values, key, self.context))


@dataclass
class Field:
    """A field of text, and the base of all other fields. Its attributes are those of a field in forms.json."""

    setting: str
    label: str
    help: str = ""
    choices: list[str] = field(default_factory=list)
    default: Any = None
    required: bool = False
    advanced: bool = True
    repeated: bool = False
    positional: bool = False
    names_sheet: bool = False
    key: str = ""

    def __post_init__(self) -> None:
        self.key = self.key or self.setting.upper()

    @property
    def option(self) -> str:
        return f"--{self.setting.replace('_', '-')}"

    def parameter(self) -> Any:
        """Return the Processing parameter that shows this field."""
        parameter = self._parameter()
        parameter.setHelp(html.escape(self.help))
        if self.advanced:
            parameter.setFlags(parameter.flags() | enums.ADVANCED)
        return parameter

    def arguments(self, run: Run) -> list[str]:
        """Return the command's arguments for this field. An empty field has none, so that geoprop's default holds."""
        texts = filter(None, self._texts(run)) if run.has(self.key) else ()
        return [text if self.positional else f"{self.option}={text}" for text in texts]

    def _parameter(self) -> Any:
        label = f"{self.label} (one a line)" if self.repeated else self.label
        return core.QgsProcessingParameterString(self.key, label, None, self.repeated, not self.required)

    def _texts(self, run: Run) -> list[str]:
        """Return the field's value as text, once for each time that its option is given."""
        texts = [
            run.algorithm.parameterAsString({self.key: item}, self.key, run.context) for item in run.items(self.key)
        ]
        return [line.strip() for text in texts for line in text.splitlines()] if self.repeated else [",".join(texts)]


class Flag(Field):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterBoolean(self.key, self.label, False)

    def arguments(self, run: Run) -> list[str]:
        return [self.option] if run.algorithm.parameterAsBoolean(run.values, self.key, run.context) else []


class Number(Field):
    kind = enums.DOUBLE

    def _parameter(self) -> Any:
        label = self.label if self.default is None else f"{self.label} ({self.default:g} if empty)"
        return core.QgsProcessingParameterNumber(self.key, label, self.kind, None, not self.required)

    def _texts(self, run: Run) -> list[str]:
        return [f"{run.algorithm.parameterAsDouble(run.values, self.key, run.context):.12g}"]


class Integer(Number):
    kind = enums.INTEGER


class Choice(Field):
    def _parameter(self) -> Any:
        optional = self.default is None and not self.required
        return core.QgsProcessingParameterEnum(self.key, self.label, self.choices, False, self.default, optional, True)

    def _texts(self, run: Run) -> list[str]:
        """Return the choice, which may be given by its number.

        QGIS itself would take the default for a number, and for a text that is not a choice.
        """
        text = run.text(self.key)
        if text not in self.choices:
            if not (text.isdecimal() and int(text) < len(self.choices)):
                raise core.QgsProcessingException(f"{self.key} is {text}; choose from {', '.join(self.choices)}.")
            text = self.choices[int(text)]
        return [] if text == self.default else [text]


class File(Field):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterFile(self.key, self.label, optional=not self.required)

    def _texts(self, run: Run) -> list[str]:
        return [run.saved_inputs.lasting_path(self.setting, text) for text in super()._texts(run)]


class Folder(File):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterFile(self.key, self.label, enums.FOLDER, optional=not self.required)


class Point(Field):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterPoint(self.key, self.label, optional=not self.required)

    def _texts(self, run: Run) -> list[str]:
        degrees = core.QgsCoordinateReferenceSystem(_DEGREES)
        point = run.algorithm.parameterAsPoint(run.values, self.key, run.context, degrees)
        return [f"{point.y():.8f},{point.x():.8f}"]


class Extent(Field):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterExtent(self.key, self.label, optional=not self.required)

    def _texts(self, run: Run) -> list[str]:
        degrees = core.QgsCoordinateReferenceSystem(_DEGREES)
        box = run.algorithm.parameterAsExtent(run.values, self.key, run.context, degrees)
        return [",".join(f"{edge:.8f}" for edge in (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()))]


class Crs(Field):
    def _parameter(self) -> Any:
        return core.QgsProcessingParameterCrs(self.key, self.label, optional=True)

    def _texts(self, run: Run) -> list[str]:
        crs = run.algorithm.parameterAsCrs(run.values, self.key, run.context)
        if crs.isValid():
            return [crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt()]
        return [run.text(self.key)]  # geoprop reads it or refuses it.
