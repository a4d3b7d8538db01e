"""The escaping of users' text for the terminal and for pictures, where no library escapes it."""

import re

_BREAKS = re.compile("[\t-\r\x85\u2028\u2029]+")
# Control codes, and the marks that reverse the text after them.
_CODES = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain_line(text: str) -> str:
    """Return the text on one line, with control codes spelled out as in Python."""
    return _CODES.sub(lambda code: ascii(code[0])[1:-1], _BREAKS.sub(" ", text))


def plain_lines(text: str) -> str:
    """Return the text with its line breaks kept, and other control codes spelled out."""
    return "\n".join(map(plain_line, text.split("\n")))
