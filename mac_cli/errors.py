"""The project's errors, and its way to tell the user something without stopping."""

import warnings


class MacError(Exception):
    """A failure that one line explains. The command exits with status 1."""


class InputError(MacError, ValueError):
    """Wrong input or usage. The command exits with status 2."""


class TooLargeError(InputError):
    """The job is past a stated limit, or would not fit in memory."""


class Notice(UserWarning):
    """The input was accepted, but read in a way that the user should know about."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)
