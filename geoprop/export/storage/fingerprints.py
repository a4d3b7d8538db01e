"""Fingerprints that show whether a file's content is unchanged, whatever its path or date."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

MOST_HASHED_BYTES = 128 * 2**20  # If one setting's files are larger than this together, they are sampled.
BLOCK_BYTES = 16 * 2**10
FEWEST_BLOCKS = 4
MOST_BLOCKS = 1024


class Fingerprint(NamedTuple):
    """The size and hash of a file."""

    size_bytes: int
    sha256: str
    sampled_blocks: int = 0  # With 0, the hash covers the whole file.


def of_bytes(content: bytes) -> Fingerprint:
    return Fingerprint(len(content), hashlib.sha256(content).hexdigest())


def of_file(file: Path, sampled_blocks: int = 0) -> Fingerprint | None:
    """Return a file's fingerprint, or None if it cannot be read.

    Sampled blocks are spread evenly from the first byte to the last.
    """
    try:
        size_bytes = file.stat().st_size
        with file.open("rb") as stream:
            if not sampled_blocks:
                return Fingerprint(size_bytes, hashlib.file_digest(stream, "sha256").hexdigest())
            digest = hashlib.sha256()
            for index in range(sampled_blocks):
                stream.seek(max(size_bytes - BLOCK_BYTES, 0) * index // max(sampled_blocks - 1, 1))
                digest.update(stream.read(BLOCK_BYTES))
    except OSError:
        return None
    return Fingerprint(size_bytes, digest.hexdigest(), sampled_blocks)


def blocks_to_sample(sizes_bytes: Sequence[int]) -> list[int]:
    """Return how many blocks to hash in each of a setting's files, to limit the total cost. 0 means the whole file."""
    if sum(sizes_bytes) <= MOST_HASHED_BYTES:
        return [0] * len(sizes_bytes)
    share = MOST_HASHED_BYTES // BLOCK_BYTES // len(sizes_bytes)
    blocks = min(max(share, FEWEST_BLOCKS), MOST_BLOCKS)
    return [blocks if size_bytes > blocks * BLOCK_BYTES else 0 for size_bytes in sizes_bytes]
