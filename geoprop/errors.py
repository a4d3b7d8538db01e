"""The errors and warnings that geoprop raises, and helpers for their messages.

Messages put the names of settings in backticks, which the command line rewrites as its options.
"""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the file or setting, the value and the remedy."""


class ResultExistsError(InputError):
    """The folder already holds a result, and the user did not ask to replace it."""


class GeopropWarning(UserWarning):
    """A study finished, but on an assumption or with a gap that its user should know of.

    Attributes
    ----------
    code : str
        The kind of warning, as in the summary's "notices".
    """

    code: str = ""


def names_setting(error: InputError, setting: str) -> bool:
    """Return whether an error is about a setting. The backticks tell, whatever the words around them."""
    return f"`{setting}`" in str(error)


def message_with(error: InputError, setting: str, name: str) -> str:
    """Return an error's message with `name` in place of a setting, for a value that the user gave in another way."""
    return str(error).replace(f"`{setting}`", name)


def nearest_hint(name: str, known: Iterable[str]) -> str:
    """Return ' (did you mean ...?)', or nothing if no known name is close."""
    close = get_close_matches(name, list(known), n=1, cutoff=0.5)
    return f" (did you mean '{close[0]}'?)" if close else ""


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names with commas. After the first `most`, say only how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the singular or plural, such as "2 stations"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
