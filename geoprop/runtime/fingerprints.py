"""Fingerprints of geoprop's own code. Unlike the version number, they change with every edit."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_SOURCE_SUFFIXES = (".py", ".csv", ".toml")
# The code that a prediction can reach. It imports nothing from the rest of the package.
_PREDICTION_PARTS = ("models", "terrain", "radio", "engine", "runtime")


@cache
def code_digest() -> str:
    """Return a fingerprint of all the code and built-in data that a result can depend on."""
    return _digest(_source_files())


@cache
def prediction_digest() -> str:
    """Return a fingerprint of the code and built-in data that a predicted field can depend on."""
    return _digest(file for file in _source_files() if is_prediction_code(file))


def kernel_digest(file: Path) -> str:
    """Return a fingerprint of all the code that a kernel defined in `file` can call."""
    if is_prediction_code(file):
        return prediction_digest()
    own_source = file.read_bytes() if file.is_file() else b""
    return hashlib.sha256(code_digest().encode() + own_source).hexdigest()[:16]


def describe_code(version: str, digest: str | None) -> str:
    """Name a version of geoprop in a message. Version 0.1.0 had no fingerprint."""
    return f"geoprop {version} (code {digest[:8]})" if digest else f"geoprop {version}"


def is_prediction_code(file: Path) -> bool:
    return file.is_relative_to(_PACKAGE) and file.relative_to(_PACKAGE).parts[0] in _PREDICTION_PARTS


@cache
def _source_files() -> list[Path]:
    """List the source files. The sample data are left out, because only an installed package contains them."""
    parts = [part for part in _PACKAGE.iterdir() if part.name != "sample_data"]
    files = [file for part in parts for file in (part.rglob("*") if part.is_dir() else [part])]
    return sorted((file for file in files if file.suffix in _SOURCE_SUFFIXES), key=Path.as_posix)


def _digest(files: Iterable[Path]) -> str:
    """Hash the files' names and contents. Line endings do not count, since git changes them on Windows."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + b"\0")
        digest.update(file.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
