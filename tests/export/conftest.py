import pytest

import geoprop
from geoprop.settings import OUTPUTS
from tests.examples import example_settings


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """The folder of an example study, with every kind of output. It is moved after it is written."""
    root = tmp_path_factory.mktemp("examples")
    settings = example_settings(root)

    def folder(study):
        if not (moved := root / f"{study} перемещён").exists():
            getattr(geoprop, study)(**settings[study]).save(root / study, outputs=OUTPUTS).rename(moved)
        return moved

    return folder
