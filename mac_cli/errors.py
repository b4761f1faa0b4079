"""The project's errors, and its way to tell the user something without stopping."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar


class MacError(Exception):
    """A failure that one line explains. The command exits with status 1."""


class InputError(MacError, ValueError):
    """Wrong input or usage. The command exits with status 2."""


class TooLargeError(InputError):
    """The job is past a stated limit, or would not fit in memory."""


class Notice(UserWarning):
    """The input was accepted, but read in a way that the user should know about."""


# How a message's command-line options read to the caller.
_wording: ContextVar[Callable[[str], str]] = ContextVar("wording", default=str)


def notify(message: str) -> None:
    """The warning points at the caller's own line, so that each call site hears it."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("mac_cli", "contextlib")
    ):
        frame, depth = frame.f_back, depth + 1
    if worded := _wording.get()(message):
        warnings.warn(worded, Notice, stacklevel=depth)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """No notice comes from this block. Unlike a warnings filter, that spares other threads."""
    token = _wording.set(lambda message: "")
    try:
        yield
    finally:
        _wording.reset(token)


@contextlib.contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """For the notices and the input errors of this block."""
    token = _wording.set(reword)
    try:
        yield
    except InputError as error:
        error.args = (reword(str(error)),)
        raise
    finally:
        _wording.reset(token)
