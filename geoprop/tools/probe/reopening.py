"""A result's settings, with its inputs as they were: unlike a rerun, this prefers the copies to the originals."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoprop.errors import InputError
from geoprop.export.storage.manifest import STUDY
from geoprop.results.input_relocation import InputLocator
from geoprop.results.stored import StoredResult
from geoprop.runtime import journal
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.settings.terrain import Census
from geoprop.tools.rerun import recorded_inputs

_WITHOUT_EFFECT = {"format", "study", "overlay", "towns", *Census.model_fields}  # on a signal


@contextmanager
def reopened(stored: StoredResult) -> Iterator[Settings]:
    locator = InputLocator(stored.folder, recorded_inputs(stored.folder / STUDY))
    copies = {
        entry.path: copy for entry in locator.recorded if (copy := locator.copy_of(entry)) and entry.matches(copy)
    }

    def place(setting: str, value: Any) -> Any:
        if isinstance(value, list):
            return [place(setting, item) for item in value]
        if not (found := copies.get(value) or locator.locate(setting, value)):
            raise InputError(f"The result was made from {value}, which is gone. Put it back, or edit its {STUDY}.")
        return str(found)

    def redirect(file: Path, setting: str) -> Path:
        return copies.get(os.path.normpath(file.absolute())) or locator.redirect(file, setting)

    kind = STUDIES[stored.study].settings_class()
    values = {name: value for name, value in stored.settings.items() if name not in _WITHOUT_EFFECT}
    values |= {name: place(name, values[name]) for name in kind.naming_files() if name in values}
    values |= kind.absolute_paths(values, stored.folder)
    with journal.watching(redirect):
        yield kind.parse(values | {"threads": 1, "fresh": True})
