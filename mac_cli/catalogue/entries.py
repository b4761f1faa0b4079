"""The named data sets, as datasets/catalogue.toml describes them."""

import functools
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass

from mac_cli.errors import InputError
from mac_cli.support.locations import shipped


@dataclass(frozen=True)
class Entry:
    name: str
    creators: str
    doi: str
    archive: str
    folder: str
    rows: int
    features: int
    classes: int
    label: str  # "first" or "last"
    files: dict[str, str]  # name to SHA-256
    in_paper: bool = False
    bundled: str | None = None
    drop_first: bool = False
    skip_lines: int = 0
    titles: Sequence[str] = ()  # of the features
    class_names: Sequence[str] = ()  # where the labels do not say them


@functools.cache
def catalogue() -> dict[str, Entry]:
    tables = tomllib.loads((shipped("datasets") / "catalogue.toml").read_text(encoding="utf-8"))
    return {name: Entry(name, **table) for name, table in tables.items()}


def entry_named(name: str) -> Entry:
    if name.lower() not in catalogue():
        raise InputError(f"no data set is called {name!r}: there are {', '.join(catalogue())}")
    return catalogue()[name.lower()]
