"""DATA, for the commands that take it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mac_cli.cli.console import Console

if TYPE_CHECKING:
    from mac_cli.reading.model import Data, ReadOptions


def read(source: str, options: ReadOptions, shown: Console) -> Data:
    """And say what was read."""
    from mac_cli.catalogue.sources import load
    from mac_cli.reading.account import in_one_line, what_was_read

    with shown.bar("reading") as progress:
        data = load(source, options, progress)
    shown.notice(in_one_line(data.name, what_was_read(data)))
    return data
