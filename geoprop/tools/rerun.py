"""The tool that repeats a study from its study.toml."""

import os
from pathlib import Path
from typing import Any

import geoprop
from geoprop.errors import InputError, nearest_hint
from geoprop.export.storage.manifest import MANIFEST, STUDY, RecordedInput, read_manifest
from geoprop.readers.toml import read_toml
from geoprop.results.input_changes import warn_of_changed_inputs
from geoprop.results.input_relocation import InputLocator
from geoprop.results.result import Result, product_of
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.publish import FORMAT
from geoprop.studies.common.setup.landmarks import reusing_towns
from geoprop.tools.settings import InputLocations


class MissingInputError(InputError):
    """An input of the earlier result cannot be found. The remedy is an argument of `run`, not of the study."""


def run(study_file: str | os.PathLike[str], **changes: object) -> Result:
    """Run the study that a study file or a result folder describes.

    Relative paths in the file start from the file's own folder. If an input is gone, the result's copy of it is used.
    If an input has changed, the new result has a warning.

    Parameters
    ----------
    study_file : str or PathLike
        A study.toml, or a result folder that holds one.
    **changes
        Settings that replace those in the file. They are the keywords of the study's own function.

    Returns
    -------
    Result
        The new result, which is not yet saved.

    Raises
    ------
    InputError
        If the file or a setting is not valid, or if an input cannot be found.

    Examples
    --------
    >>> import geoprop
    >>> folder = geoprop.coverage(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     tx_height_m=60, frequency_mhz=602, erp_kw=1, radius_km=3,
    ... ).save("first", outputs=["tif"])
    >>> geoprop.run(folder, tx_height_m=90).settings["tx_height_m"]
    90.0
    """
    file = Path(study_file) / STUDY if Path(study_file).is_dir() else Path(study_file)
    if not file.is_file():
        raise InputError(f"There is no study file {file}.")
    changes = {key: value for key, value in changes.items() if value is not None}
    with journal.recording() as recorded:
        values = read_toml(file, "study", FORMAT)
        name = _study_named(values.pop("study", ""), file)
        settings = STUDIES[name].settings_class()
        locator = InputLocator(file.parent, recorded_inputs(file))
        values = _located(_without_replaced(values, changes, settings), settings, locator)
        values |= settings.absolute_paths(values, file.parent) | changes
        try:
            parsed = settings.parse(values)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        for _, path in parsed.paths():
            locator.note_chosen(path)
        is_result = file.name == STUDY and file.with_name(MANIFEST).exists()
        with journal.watching(locator.redirect), reusing_towns(file.parent if is_result else None):
            result: Result = getattr(geoprop, name)(**values)
            locator.restore_names(product_of(result))
        warn_of_changed_inputs(locator, product_of(result).inputs)
    product_of(result).prepend_messages(recorded)
    journal.raise_warnings(recorded.warnings)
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
    """Return the inputs that a result recorded, if `file` is that result's study.toml.

    Any other study file has no recorded inputs, even if it lies in a result's folder.
    """
    if file.name != STUDY or not file.with_name(MANIFEST).exists():
        return []
    manifest = read_manifest(file.parent)
    if manifest is None:
        manifest_file = file.with_name(MANIFEST)
        journal.warn(
            Notice(
                "manifest-unreadable",
                f"{manifest_file} is damaged, or from a later geoprop, so changes in the inputs go unnoticed.",
                values={"file": str(manifest_file)},
            )
        )
    return manifest.inputs if manifest else []


def _without_replaced(values: dict[str, Any], changes: dict[str, Any], settings: type[Settings]) -> dict[str, Any]:
    """Remove the values that `changes` replace or exclude. For example, a new radius removes the old bounds."""
    replaced = set(changes)
    for group in settings.exclusive_groups():
        if not changes.keys().isdisjoint(group):
            replaced.update(group)
    return {key: value for key, value in values.items() if key not in replaced}


def _located(values: dict[str, Any], settings: type[Settings], locator: InputLocator) -> dict[str, Any]:
    """Return the values with each path changed to where its file is now. One error names all the missing files."""
    missing = []

    def locate(setting: str, value: Any) -> Any:
        if isinstance(value, list):
            return [locate(setting, item) for item in value]
        location = locator.locate(setting, value) if isinstance(value, str) else value
        if location is None:
            remedy = f"Give `{setting}`" if setting in InputLocations.model_fields else f"Edit '{setting}' in {STUDY}"
            missing.append(f"{value} is not there, and the result holds no copy. {remedy} to say where it lies now.")
        return location

    located = {name: locate(name, values[name]) for name in settings.naming_files() if name in values}
    if missing:
        raise MissingInputError("\n".join(missing))
    return values | located
