"""The embedding of the still pictures in the page, within a size limit."""

import base64
import io
from collections.abc import Mapping
from typing import NamedTuple


class Still(NamedTuple):
    name: str
    title: str
    source: str  # A data URL.


def stills(pictures: Mapping[str, tuple[str, bytes]], most_bytes: int) -> list[Still]:
    """Encode the pictures within `most_bytes` in all. Small ones stay as they are, and larger ones share the rest."""
    sources = {}
    for index, name in enumerate(sorted(pictures, key=lambda name: len(pictures[name][1]))):
        sources[name] = _within(pictures[name][1], most_bytes // (len(pictures) - index))
        most_bytes -= len(sources[name])
    return [Still(name, title, sources[name]) for name, (title, _) in pictures.items()]


def data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _within(png: bytes, most_bytes: int) -> str:
    """Return a picture's data URL. If it is too large, it becomes a JPEG and is scaled down until it fits."""
    if len(source := data_url("png", png)) <= most_bytes:
        return source
    from PIL import Image

    image = Image.open(io.BytesIO(png)).convert("RGB")
    while True:
        stream = io.BytesIO()
        image.save(stream, "JPEG", quality=85, subsampling=0)
        if len(source := data_url("jpeg", stream.getvalue())) <= most_bytes or min(image.size) < 16:
            return source
        image = image.resize((image.width * 3 // 4, image.height * 3 // 4))
