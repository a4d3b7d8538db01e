"""Example studies on the sample data."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geoprop
from geoprop.export.storage.staging import check_destination
from geoprop.export.write_errors import write_file
from geoprop.results.destination import saving_to
from geoprop.results.result import Result
from geoprop.runtime.folders import sample_folder
from geoprop.tools.story import STORY, story_studies

EXAMPLES = ("coverage", "coast", "interference", "siting")


def sample_path(name: str = "") -> Path:
    """Return the path of a file of the sample data that comes with geoprop.

    Parameters
    ----------
    name : str, optional
        The file's name. Without it, the folder of the sample data is returned. Its README.md describes the files.

    Returns
    -------
    pathlib.Path
        The path. Whether the file exists is not checked.

    Examples
    --------
    >>> import geoprop
    >>> geoprop.sample_path("jacksboro_dem.tif").is_file()
    True
    """
    return sample_folder() / name


def demo(folder: str | os.PathLike[str] = "demo", *, overwrite: bool = False) -> dict[str, Result]:
    """Run the example studies and the tutorial's story on the sample data, and save each in a subfolder.

    Nothing is downloaded. The sample data is copied to the subfolder `data`, for you to experiment with.

    Parameters
    ----------
    folder : str or PathLike, default "demo"
        The folder to write into.
    overwrite : bool, default False
        Whether to replace the results of an earlier demo there.

    Returns
    -------
    dict of str to Result
        Each result, by the name of its subfolder.

    Examples
    --------
    >>> import geoprop
    >>> results = geoprop.demo("demo")
    >>> results["coverage"].summary["study"]
    'coverage'
    """
    results = dict(run_demo(Path(folder), overwrite))
    return {name: results[name] for name in (*EXAMPLES, *STORY)}


def run_demo(folder: Path, overwrite: bool) -> Iterator[tuple[str, Result]]:
    """Run and save each study in turn, and yield its name and result. Later steps read the earlier steps' files."""
    studies = story_studies(folder) | _example_studies(folder / "data")
    for name in studies:
        check_destination(folder / name, overwrite)
    _copy_samples(folder / "data")
    for name, study in studies.items():
        with saving_to(folder / name, overwrite):
            result = study()
        result.save(folder / name, overwrite=overwrite)
        yield name, result


def _copy_samples(data: Path) -> None:
    data.mkdir(parents=True, exist_ok=True)
    for file in sample_folder().iterdir():
        if file.is_file() and file.suffix != ".py" and not (data / file.name).exists():
            write_file(data / file.name, file.read_bytes())


def _example_studies(data: Path) -> dict[str, Callable[[], Result]]:
    hills: dict[str, Any] = {
        "dem": data / "jacksboro_dem.tif",
        "all_land": True,
        "population": data / "jacksboro_population_synthetic.tif",
    }
    planning: dict[str, Any] = hills | {"bounds": [-84.40, 36.46, -84.09, 36.72], "min_field_dbuvm": 54}
    return {
        "coverage": lambda: geoprop.coverage(
            **hills, name="Ridge", tx=(36.5858, -84.2667), tx_height_m=60, frequency_mhz=602, erp_kw=1, radius_km=12.5
        ),
        "coast": lambda: geoprop.coverage(
            dem=data / "salish_sea_dem.tif",
            sea_mask=data / "salish_sea_mask.tif",
            name="Strait",
            tx=(49.36, -122.96),
            tx_height_m=80,
            frequency_mhz=98.1,
            erp_kw=1,
            bounds=[-125.2, 48.2, -122.1, 49.9],
        ),
        "interference": lambda: geoprop.interference(
            **planning, stations=data / "jacksboro_stations.csv", wanted="Ridge", protection_ratio_db=20
        ),
        "siting": lambda: geoprop.siting(
            **planning,
            frequency_mhz=602,
            erp_w=100,
            tx_height_m=[15, 30],
            candidate_count=20,
            sites=3,
            resolution_m=200,
        ),
    }
