"""Decode a user's text file, whichever encoding it has."""

import codecs
import re

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_WORD = re.compile(rb"[A-Za-z\xa8\xb8\xc0-\xff]+")

# Bytes that are common letters in Windows-1250. In Windows-1252 they are signs, or letters that are rare in that place.
_CENTRAL = re.compile(
    rb"[\x8a\x8d\x8e\x8f\x9a\x9d\x9e\x9f]"  # Š Ť Ž Ź š ť ž ź
    rb"|[\x8c\x9c](?![uUiI])"  # Ś ś, but not the Œ of cœur
    rb"|[\xa3\xa5\xaf\xbc][A-Za-z\xb9\xc0-\xff]{2}"  # Ł Ą Ż Ľ
    rb"|[A-Za-z\xc0-\xff](?:[\xb3\xb9\xbe\xbf\xec][a-z\xb9\xe0-\xff]|[a-z\xf3][\xb3\xb9\xbf])"  # ł ą ľ ż ě
    rb"|\xf8[\xed\xe1\xec]|[a-z]\xf5(?:r|(?![a-z]))"  # ří řá řě, ő
)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Return a file's text. A byte-order mark decides first, then `encoding`, and otherwise the content."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if name := marked or encoding or _unmarked_utf16(data):
        try:
            return data.decode(name)
        except LookupError:
            raise InputError(f"`encoding` is {name!r}, which is unknown; give one like utf-8 or cp1250.") from None
        except UnicodeDecodeError as error:
            if not (marked or encoding):
                raise InputError(f"{source} is not a text file, or is damaged. Is it the right file?") from None
            raise InputError(f"{source} is not valid {name} at byte {error.start}; save it again as UTF-8.") from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        escaped = data.decode("utf-8", errors="surrogateescape")
    strays = _STRAY.findall(escaped)
    if len(re.findall(r"[\xa0-\u024f\u0400-\u04ff]", escaped)) > 2 * len(strays):
        text = f"{source} is UTF-8 but for {len(strays):,} of its bytes, which were read as Windows-1252."
        journal.warn(Notice("mixed-encoding", text, values={"file": source, "byte_count": len(strays)}))
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), escaped)
    page = _code_page(data)
    journal.warn(
        Notice(
            "code-page-inferred",
            f"{source} is not Unicode, and was read as Windows-{page}.",
            remedy="If names look wrong, give `encoding`.",
            values={"file": source, "code_page": page},
        )
    )
    return data.decode(f"cp{page}", errors="replace")


def codec_of(start: bytes) -> str:
    """Judge from its start the encoding of a file that is too long to decode at once."""
    if name := next((name for mark, name in _MARKS if start.startswith(mark)), None) or _unmarked_utf16(start):
        return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return f"cp{_code_page(start)}"
    return "utf-8"


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if len(data) % 2 or max(even.count(0), odd.count(0)) * 4 <= len(even):
        return None
    return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"


def _code_page(data: bytes) -> int:
    """Infer the Windows code page: Cyrillic, Central European or Western.

    A Cyrillic word has only high bytes, whereas a Latin word has a few among its ASCII letters.
    """
    cyrillic = western = 0
    for word in _WORD.findall(data):
        high = sum(byte > 127 for byte in word)
        if high == len(word) and high > 1:
            cyrillic += high
        else:
            western += high
    if cyrillic > western:
        return 1251
    central = len(_CENTRAL.findall(data))
    return 1250 if central and central * 12 >= western else 1252
