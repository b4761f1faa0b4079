"""How long work reports how far it is. Only the command line draws a bar."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the share of the work that is done, from 0 to 1.
Progress: TypeAlias = Callable[[float], None]


def silent(done: float) -> None:
    """The progress callback that does nothing."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for a step that takes the whole from `start` to `stop`."""
    return lambda done: progress(start + done * (stop - start))
