"""The encoding of arrays for the page's script."""

import base64
import json
import zlib

import numpy as np
from numpy.typing import NDArray


def packed(integers: NDArray, stride: int = 1) -> str:
    """Compress integers into text, which `unpacked` in layers.js decodes.

    Each integer becomes its difference from the one `stride` before it, with the sign in the lowest bit. The bytes are
    then grouped by significance, deflated and written in base 64. Neighbours are alike, so the higher bytes are nearly
    all 0, and groups that are 0 throughout are left out.
    """
    steps = integers.astype("<i4").ravel()
    steps[stride:] = steps[stride:] - steps[:-stride]
    folded = ((steps << 1) ^ (steps >> 31)).view("<u4")
    byte_count = max((int(folded.max(initial=0)).bit_length() + 7) // 8, 1)
    planes = folded.view(np.uint8).reshape(-1, 4).T[:byte_count]
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(deflater.compress(planes.tobytes()) + deflater.flush()).decode()


def size_bytes(value: object) -> int:
    """Return a value's size as JSON in the page, where the characters of markup are escaped."""
    text = json.dumps(value, separators=(",", ":"))
    return len(text) + 5 * sum(map(text.count, "<>&'"))
