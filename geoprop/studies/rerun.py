"""Repeating a study from its study.toml."""

import os
from pathlib import Path
from typing import Any

from geoprop.errors import InputError, nearest_hint
from geoprop.export.folder import STUDY
from geoprop.readers.toml import read_toml
from geoprop.studies.catalogue import STUDIES, settings_class, study_function
from geoprop.studies.result import FORMAT, Result


def run(study_file: str | os.PathLike[str], **changes: Any) -> Result:
    """Run the study that a study.toml, or a result folder, describes. `changes` replace its settings.

    Relative paths in the file start from the file's own folder.
    """
    file = Path(study_file) / STUDY if Path(study_file).is_dir() else Path(study_file)
    if not file.is_file():
        raise InputError(f"There is no study file {file}.")
    values = read_toml(file, "study", FORMAT)
    name = str(values.pop("study", ""))
    if name not in STUDIES:
        raise InputError(
            f'{file} must say which study it is, with a line like study = "coverage"'
            f"{nearest_hint(name, STUDIES)}; choose from {', '.join(STUDIES)}."
        )
    settings = settings_class(name)
    values |= settings.absolute_paths(values, file.parent)
    for group in (group for part in settings.__mro__ for group in vars(part).get("exclusive", ())):
        if any(changes.get(key) is not None for key in group):  # a new radius replaces the old bounds, and so on
            values = {key: value for key, value in values.items() if key not in group}
    values |= {key: value for key, value in changes.items() if value is not None}
    try:
        settings.parse(values)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return study_function(name)(**values)  # type: ignore[no-any-return]
