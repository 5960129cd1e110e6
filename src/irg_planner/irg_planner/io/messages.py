"""The parts of error messages that all readers share."""

import difflib
import os
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from irg_planner.model import InputError

PathLike = str | os.PathLike[str]


class InputWarning(UserWarning):
    """An input can be used, but may not mean what its author thinks."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or target in front of any input or file error from inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except OSError as error:
        raise InputError(f"{place}: {(error.strerror or str(error)).lower()}") from None


def brief(value: object) -> str:
    """A user's value, short and with no control characters."""
    return "empty" if value is None else reprlib.repr(value)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest of `known` as a question, or else the whole list."""
    choices = list(known)
    near = difflib.get_close_matches(word[:100].strip().lower(), choices, n=1)
    return f"did you mean {near[0]!r}?" if near else f"expected one of: {', '.join(choices)}"
