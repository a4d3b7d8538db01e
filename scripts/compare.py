"""Run the example studies at an earlier commit and in this checkout, and compare what they write.

    python -m scripts.compare COMMIT [EXAMPLE ...]

Every file, layer, column and key of the earlier result must be there, with the same values but for rounding.
New ones pass. The earlier commit's results are kept in build/compare.
"""

import argparse
import csv
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import rasterio

from tests.examples import example_settings, variant_settings

ROOT = Path(__file__).parent.parent
WORK = ROOT / "build" / "compare"
# Through the public calls alone, which every release has.
_RUN = """
import json, sys, warnings, geoprop
warnings.simplefilter("ignore")
for folder, (study, settings) in json.load(sys.stdin).items():
    getattr(geoprop, study)(**settings).save(folder, outputs="tif,gpkg")
"""
# These keys describe the run and not its result. The files behind the checksums are compared themselves.
_VARYING = {"geoprop", "geoprop_code", "files", "tiles", "written_sha256"}

Examples = dict[str, tuple[str, dict[str, Any]]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("examples", nargs="*", help="by default all")
    arguments = parser.parse_args()
    commit = _git("rev-parse", "--short", arguments.commit).decode().strip()
    examples = _examples(arguments.examples)
    earlier, present = WORK / commit, WORK / "present"
    shutil.rmtree(present, ignore_errors=True)
    _run(examples, _source_at(commit), earlier)
    _run(examples, ROOT, present)
    found = {name: list(folder_differences(earlier / name, present / name)) for name in examples}
    for name, lines in found.items():
        print(f"{name}: {'differs' if lines else 'the same'}")
        for line in lines:
            print(f"  {line[:300]}")
    sys.exit(any(found.values()))


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def _examples(chosen: list[str]) -> Examples:
    inputs = WORK / "inputs"
    inputs.mkdir(parents=True, exist_ok=True)
    every = {study: (study, settings) for study, settings in example_settings(inputs).items()}
    every |= variant_settings(inputs)
    return {name: every[name] for name in chosen or every}


def _source_at(commit: str) -> Path:
    folder = WORK / f"{commit}-source"
    if not folder.exists():
        with tarfile.open(fileobj=io.BytesIO(_git("archive", commit, "geoprop"))) as archive:
            archive.extractall(folder)
    return folder


def _run(examples: Examples, source: Path, results: Path) -> None:
    missing = {str(results / name): example for name, example in examples.items() if not (results / name).exists()}
    environment = os.environ | {"PYTHONPATH": str(source), "GEOPROP_CACHE": str(WORK / "cache")}
    request = json.dumps(missing, default=str).encode()
    subprocess.run([sys.executable, "-c", _RUN], input=request, cwd=source, env=environment, check=True)


def folder_differences(earlier: Path, present: Path) -> Iterator[str]:
    for file in sorted(earlier.rglob("*")):
        name = file.relative_to(earlier)
        if not (present / name).exists():
            yield f"{name} is gone"
        elif file.suffix == ".tif":
            yield from _raster_differences(file, present / name)
        elif file.suffix in _READERS:
            read = _READERS[file.suffix]
            yield from differences(read(file), read(present / name), str(name))


def _raster_differences(earlier: Path, present: Path) -> Iterator[str]:
    with rasterio.open(earlier) as old, rasterio.open(present) as new:
        if (old.crs, old.transform, old.shape, old.dtypes) != (new.crs, new.transform, new.shape, new.dtypes):
            yield f"{earlier.name} has another grid or type"
            return
        before, after = old.read(1).astype(float), new.read(1).astype(float)
    changed = ~np.isclose(before, after, rtol=3e-7, atol=2e-5, equal_nan=True)  # the last digit of float32
    if changed.any():
        largest = np.nanmax(np.abs(after - before), initial=0)
        yield f"{earlier.name}: {changed.sum():,} of {changed.size:,} pixels differ, by up to {largest:.3g}"


def differences(earlier: object, present: object, place: str) -> Iterator[str]:
    """Of a list, only the first item that differs."""
    if isinstance(earlier, dict) and isinstance(present, dict):
        for key, value in earlier.items():
            if key in present:
                yield from differences(value, present[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is gone"
    elif isinstance(earlier, list) and isinstance(present, list) and len(earlier) == len(present):
        for index, (old, new) in enumerate(zip(earlier, present, strict=True)):
            if lines := list(differences(old, new, f"{place}[{index}]")):
                yield from lines
                return
    elif not _is_same(earlier, present):
        yield f"{place}: {earlier!r:.120} became {present!r:.120}"


def _is_same(earlier: object, present: object) -> bool:
    if isinstance(earlier, float) and isinstance(present, float):
        return bool(np.isclose(earlier, present, rtol=1e-12, atol=0, equal_nan=True))
    return earlier == present


def _summary(file: Path) -> dict[str, object]:
    summary = json.loads(file.read_text(encoding="utf-8"))
    summary["warnings"] = sorted(summary.get("warnings", ()))  # A manifest has none.
    return {key: value for key, value in summary.items() if key not in _VARYING}


def _table(file: Path) -> list[dict[str, str]]:
    with file.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def _layers(file: Path) -> dict[str, object]:
    names = geopandas.list_layers(file).dropna().name
    return {name: geopandas.read_file(file, layer=name).to_wkt().to_dict("records") for name in names}


_READERS = {
    ".json": _summary,
    ".csv": _table,
    ".gpkg": _layers,
    ".toml": lambda file: tomllib.loads(file.read_text(encoding="utf-8")),
    ".qml": Path.read_bytes,
}

if __name__ == "__main__":
    main()
