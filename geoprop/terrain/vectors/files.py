"""Open the layers of a vector file of any format, alone or in a zip."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO
from xml.etree.ElementTree import Element

from geoprop.errors import InputError, listed
from geoprop.runtime import journal
from geoprop.runtime.decoding import decode
from geoprop.terrain.rasters.dependencies import subdataset_file
from geoprop.terrain.rasters.files import RASTER_SUFFIXES
from geoprop.terrain.vectors.gdal_layers import NotAVectorError, gdal_layers
from geoprop.terrain.vectors.layer import VectorLayer
from geoprop.terrain.vectors.markup import markup_layer, parse_markup
from geoprop.terrain.vectors.wkt_tables import START_BYTES, WktHeader, find_wkt_header, wkt_layer

MARKUP_SUFFIXES = (".kml", ".kmz", ".gpx")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_JSON_SUFFIXES = (".geojson", ".json", ".geojsonl", ".topojson")
VECTOR_SUFFIXES = {".shp", ".gpkg", ".fgb", ".gml", ".tab", ".mif", ".sqlite", *_JSON_SUFFIXES, *MARKUP_SUFFIXES}
MOST_UNPACKED_BYTES = 500 * 2**20  # the limit for a zipped file that is parsed in memory
_BLOCK_BYTES = 2**24


@dataclass(frozen=True)
class Member:
    """A file on disk, or a file in a zip."""

    file: Path
    inner: str = ""  # its path in the zip

    @property
    def name(self) -> PurePosixPath:
        return PurePosixPath(self.inner or self.file.name)

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    @property
    def gdal_name(self) -> str:
        return f"/vsizip/{{{self.file.absolute().as_posix()}}}/{self.inner}" if self.inner else str(self.file)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if not self.inner:
            with self.file.open("rb") as stream:
                yield stream
            return
        try:
            with zipfile.ZipFile(self.file) as archive, archive.open(self.inner) as member:
                yield member
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"{self.file} is damaged, or cannot be unpacked here ({error}). Unzip it.") from None

    def content(self, most_bytes: int = -1) -> bytes:
        """Read the file, or its first `most_bytes`."""
        if self.inner and most_bytes < 0:
            with zipfile.ZipFile(self.file) as archive:
                size = archive.getinfo(self.inner).file_size
            if size > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{self.file} unpacks to {size / 2**20:,.0f} MB, and the limit is "
                    f"{MOST_UNPACKED_BYTES // 2**20} MB."
                )
        with self.open() as stream:
            return stream.read(most_bytes)

    def sidecar(self, suffix: str) -> "Member | None":
        """Return the file beside this one that has the same stem and another suffix, if there is one."""
        if self.inner:
            wanted = str(self.name.with_suffix(suffix)).lower()
            return next((member for member in members_of(self.file) if member.inner.lower() == wanted), None)
        spellings = (self.file.with_suffix(spelling) for spelling in (suffix, suffix.upper()))
        return next((Member(file) for file in spellings if file.is_file()), None)

    def projection_text(self) -> str | None:
        """Return the coordinate system in the .prj file beside it."""
        sidecar = self.sidecar(".prj")
        return decode(sidecar.content(), str(self.file)).strip() if sidecar else None


def members_of(file: Path) -> list[Member]:
    """List the files of a zip, without those that a Mac adds. Any other file is its own only member."""
    if file.suffix.lower() not in (".zip", *MARKUP_SUFFIXES) or not zipfile.is_zipfile(file):
        return [Member(file)]
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{file} is damaged ({error}). Fetch it or zip it again.") from None
    return [Member(file, name) for name in names if not any(map(_is_hidden, PurePosixPath(name).parts))]


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def file_of(path: str | Path) -> Path:
    """Return the file that a path names, which may have the form GPKG:file:layer."""
    return subdataset_file(str(path)) or Path(path)


def layer_named(path: str | Path) -> str | None:
    """Return the layer's name from a path of the form GPKG:file:layer, or None for any other path."""
    return str(path).rpartition(":")[2] if subdataset_file(str(path)) else None


def is_vector_file(path: str | Path) -> bool:
    """Return whether a file is to be read as layers, and not as a table of positions.

    A table with both WKT and latitudes is read by its latitudes. A GeoPackage or a zip may still hold only rasters.
    """
    file = file_of(path)
    if file.suffix.lower() in VECTOR_SUFFIXES | {".zip", ".gdb"}:
        return True
    with suppress(OSError):  # The file's reader will report the error.
        header = _wkt_header(Member(file))
        return header is not None and not header.has_latitudes
    return False


def is_raster_name(file: Path) -> bool:
    return file.suffix.lower() in (RASTER_SUFFIXES | {".png", ".jpg", ".jpeg"}) - {".zip", ".gz", ".tar", ".tgz"}


def open_layers(path: str | Path, setting: str, encoding: str | None = None) -> list[VectorLayer]:
    """Open all the layers of a file, with its plain tables, or the one that GPKG:file:layer names."""
    file = journal.read(file_of(path), setting)
    if not file.exists():
        raise InputError(f"`{setting}` is {path}, which does not exist.")
    if is_raster_name(file):
        raise InputError(f"`{setting}` is {path}, which is a raster. Give points, lines or polygons.")
    layers = layers_of(file, encoding)
    if not (name := layer_named(path)):
        return layers
    if not (chosen := [layer for layer in layers if layer.name == name]):
        raise InputError(
            f"`{setting}` is {path}, but the file's layers are {listed([layer.name for layer in layers])}."
        )
    return chosen


def layers_of(file: Path, encoding: str | None = None) -> list[VectorLayer]:
    """Return all the layers of a file, including its plain tables."""
    source = str(file)
    try:
        if file.suffix.lower() in MARKUP_SUFFIXES:
            return [markup_layer(source, file.stem, markup_roots(file))]
        members = members_of(file)
        if not any(member.inner for member in members):
            return _layers(source, Member(file), encoding)
        return [layer for member in _datasets(file, members) for layer in _layers(source, member, encoding)]
    except PermissionError:
        raise InputError(f"{file} cannot be read: permission denied. Is it open in another program?") from None


def markup_roots(file: Path) -> list[Element]:
    """Parse each document of a KML, KMZ or GPX file."""
    documents = [member for member in members_of(file) if not member.inner or member.suffix == ".kml"]
    return [parse_markup(document.content(), str(file)) for document in documents]


def _datasets(file: Path, members: list[Member]) -> list[Member]:
    """Choose the members of a zip that hold layers; GDAL itself sees only some. Tables count if nothing else does."""
    geodatabases = {str(folder) for member in members for folder in member.name.parents if folder.suffix == ".gdb"}
    datasets = [member for member in members if member.suffix in VECTOR_SUFFIXES - {".kmz"} or _wkt_header(member)]
    datasets += [Member(file, folder) for folder in sorted(geodatabases)]
    datasets = [member for member in datasets if member.suffix != ".json" or may_be_geojson(member)]
    if datasets := datasets or [member for member in members if member.suffix in (".csv", ".tsv", ".dbf")]:
        return datasets
    names = listed([member.inner for member in members if not member.inner.endswith("/")])
    raise NotAVectorError(f"{file} holds no vector file, but only {names}. Unzip it, and give the file that you mean.")


def may_be_geojson(member: Member) -> bool:
    """Return whether a JSON file starts like GeoJSON. Downloads often come with metadata in JSON."""
    start = member.content(START_BYTES).replace(b"\0", b"").lower()
    return any(word in start for word in (b'"feature', b'"coordinates"', b'"topology"'))


def _layers(source: str, member: Member, encoding: str | None) -> list[VectorLayer]:
    name = member.name.stem
    if member.suffix in MARKUP_SUFFIXES:
        return [markup_layer(source, name, [parse_markup(member.content(), source)])]
    if header := _wkt_header(member):
        return [wkt_layer(source, name, member.content(), header, encoding, member.projection_text())]
    if member.suffix in _JSON_SUFFIXES and not _is_utf8(member):  # GDAL reads GeoJSON in no other encoding
        in_utf8 = decode(member.content(), source, encoding).encode()
        return [replace(layer, name=name) for layer in gdal_layers(source, in_utf8)]
    lacks_code_page = member.suffix in (".shp", ".dbf") and not member.sidecar(".cpg")
    return gdal_layers(source, member.gdal_name, encoding, lacks_code_page)


def _wkt_header(member: Member) -> WktHeader | None:
    is_text = member.suffix in TEXT_SUFFIXES and member.file.is_file()
    return find_wkt_header(member.content(START_BYTES)) if is_text else None


def _is_utf8(member: Member) -> bool:
    """Return whether a file is in UTF-8. A very large file is judged by its start."""
    start = member.content(_BLOCK_BYTES)
    try:
        start.decode()
    except UnicodeDecodeError as error:
        return error.start > _BLOCK_BYTES - 4  # The block may end within a character.
    return b"\0" not in start  # Zero bytes mean UTF-16.
