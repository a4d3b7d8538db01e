"""Repeating a study from its study.toml."""

import os
from pathlib import Path
from typing import Any

import geoprop
from geoprop.errors import InputError, nearest_hint
from geoprop.export.storage.manifest import MANIFEST, STUDY, RecordedInput, read_manifest
from geoprop.readers.toml import read_toml
from geoprop.results.input_changes import report_changes
from geoprop.results.input_relocation import InputLocator
from geoprop.results.result import Result, product_of
from geoprop.runtime import journal
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.publish import FORMAT
from geoprop.studies.common.setup.landmarks import repeating
from geoprop.tools.settings import InputLocations


class MissingInputError(InputError):
    """The remedy is an argument of `run`, not a line of the study file."""


def run(study_file: str | os.PathLike[str], **changes: object) -> Result:
    """Run the study that a study.toml, or a result folder, describes. `changes` replace its settings.

    Relative paths in the file start from the file's own folder. A result's copy stands in for an input that is gone,
    and an input that has changed is warned of.
    """
    file = Path(study_file) / STUDY if Path(study_file).is_dir() else Path(study_file)
    if not file.is_file():
        raise InputError(f"There is no study file {file}.")
    changes = {key: value for key, value in changes.items() if value is not None}
    with journal.recording() as noted:
        values = read_toml(file, "study", FORMAT)
        name = _study_named(values.pop("study", ""), file)
        settings = STUDIES[name].settings_class()
        locator = InputLocator(file.parent, recorded_inputs(file))
        values = _located(_unchanged(values, changes, settings), settings, locator)
        values |= settings.absolute_paths(values, file.parent) | changes
        try:
            parsed = settings.parse(values)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        for _, path in parsed.paths():
            locator.note_chosen(path)
        is_result = file.name == STUDY and file.with_name(MANIFEST).exists()
        with journal.watching(locator.redirect), repeating(file.parent if is_result else None):
            result: Result = getattr(geoprop, name)(**values)
            locator.restore_names(product_of(result))
        report_changes(locator, product_of(result).inputs)
    product_of(result).prepend_messages(noted)
    journal.raise_warnings(noted.warnings)
    return result


def _study_named(value: object, file: Path) -> str:
    name = str(value)
    if name not in STUDIES:
        raise InputError(
            f'{file} must say which study it is, with a line like study = "coverage"'
            f"{nearest_hint(name, STUDIES)}; choose from {', '.join(STUDIES)}."
        )
    return name


def recorded_inputs(file: Path) -> list[RecordedInput]:
    """Another study file may lie in a result's folder, and has nothing to do with it."""
    if file.name != STUDY or not file.with_name(MANIFEST).exists():
        return []
    manifest = read_manifest(file.parent)
    if manifest is None:
        journal.warn(
            f"{file.with_name(MANIFEST)} is damaged, or from a later geoprop, so changes in the inputs go unnoticed."
        )
    return manifest.inputs if manifest else []


def _unchanged(values: dict[str, Any], changes: dict[str, Any], settings: type[Settings]) -> dict[str, Any]:
    """A new radius replaces the old bounds too, and so on."""
    replaced = set(changes)
    for group in (group for part in settings.__mro__ for group in vars(part).get("exclusive", ())):
        if not changes.keys().isdisjoint(group):
            replaced.update(group)
    return {key: value for key, value in values.items() if key not in replaced}


def _located(values: dict[str, Any], settings: type[Settings], locator: InputLocator) -> dict[str, Any]:
    """With each file where it is now. All that are nowhere are named at once."""
    missing = []

    def place(setting: str, value: Any) -> Any:
        if isinstance(value, list):
            return [place(setting, item) for item in value]
        found = locator.locate(setting, value) if isinstance(value, str) else value
        if found is None:
            remedy = f"Give `{setting}`" if setting in InputLocations.model_fields else f"Edit '{setting}' in {STUDY}"
            missing.append(f"{value} is not there, and the result holds no copy. {remedy} to say where it lies now.")
        return found

    located = {name: place(name, values[name]) for name in settings.naming_files() if name in values}
    if missing:
        raise MissingInputError("\n".join(missing))
    return values | located
