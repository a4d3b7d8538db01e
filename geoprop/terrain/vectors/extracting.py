"""Pass well-known binary to exactextract. Its own sources convert each shape to JSON, which is slow."""

from collections.abc import Collection, Iterator

from exactextract.feature import FeatureSource, JSONFeature


class _WkbFeature(JSONFeature):
    def __init__(self, wkb: bytes) -> None:
        super().__init__()
        self._wkb = wkb

    def geometry(self) -> bytes:
        return self._wkb


class WkbSource(FeatureSource):
    def __init__(self, shapes: Collection[bytes]) -> None:
        super().__init__()
        self._shapes = shapes

    def count(self) -> int:
        return len(self._shapes)

    def __iter__(self) -> Iterator[_WkbFeature]:
        return map(_WkbFeature, self._shapes)

    def srs_wkt(self) -> None:
        return None
