"""Pairs as `mac match` prints them, and such lists read back for `--forbid`."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mac_cli.errors import InputError, notify, reworded
from mac_cli.output.text import as_text, to_csv
from mac_cli.reading.formats import DELIMITED, format_of
from mac_cli.reading.formats.networks import Network
from mac_cli.reading.formats.source import Source
from mac_cli.reading.model import ReadOptions, Rows
from mac_cli.reading.naming import edge_ends, same_name
from mac_cli.reading.numerals import is_number
from mac_cli.reading.table import Table
from mac_cli.reading.text.records import SPACES, Dialect
from mac_cli.reading.unpack import as_damage, head_of, unpacked
from mac_cli.support.arrays import Ints

Grid: TypeAlias = list[Sequence[str]]

_TITLES = 10  # rows in which a header may stand
_ADDED = re.compile(r"pair(_\d+)?,partner(_\d+)?")


def pairs_csv(summary: Mapping[str, Any], weights: Sequence[float]) -> bytes:
    pairs = zip(summary["pairs"], weights, strict=True)
    lines = [(as_text(u), as_text(v), f"{weight:.9g}") for (u, v), weight in pairs]
    return to_csv([("source", "target", summary["weights"]), *lines])


def pair_columns(rows: Rows, pairs: Ints) -> dict[str, list[object]]:
    """For `--table`."""
    columns: dict[str, list[object]] = {key: [None] * rows.size for key in ("pair", "partner")}
    for number, pair in enumerate(pairs.tolist()):
        for own, other in (pair, pair[::-1]):
            columns["pair"][own], columns["partner"][own] = number, rows.ids[other]
    return columns


def read_pairs(path: str, rows: Rows) -> Ints:
    """Pairs of rows. An id that several rows have stands for them all."""
    known: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(rows.ids):
        for spelling in {str(name), str(as_text(name))} - {""}:
            known[same_name(spelling)].append(row)
    try:
        with unpacked(path, path) as file, reworded(_without_options):
            grid = _grid(Source(file, path, ReadOptions(header=False)), known)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    named = _pairs_in([[*map(same_name, row)] for row in grid], known, path)
    names = dict.fromkeys(name for pair in named for name in pair if name)
    unknown = [name for name in names if name not in known]
    if unknown and len(unknown) == len(names):
        raise InputError(
            f"--forbid {path} names no row of {rows.name}: it has ids such as {unknown[0]!r}, and "
            f"the rows go by {rows.ids[0]!r} and so on (see --id)"
        )
    if unknown:
        notify(f"--forbid {path}: skipped {len(unknown):,} unknown id(s), such as {unknown[0]!r}")
    if not isinstance(rows.ids[0], str):
        notify(
            "the rows have no ids, so --forbid goes by row numbers from 0, which shift when the "
            "table changes: give --id"
        )
    pairs = [p for u, v in named for p in itertools.product(known.get(u, ()), known.get(v, ()))]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _without_options(message: str) -> str:
    """Those on how to read are for DATA alone."""
    return re.sub(r"[;:] (choose with|set) --.*", "", message)


def _grid(source: Source, known: Collection[str]) -> Grid:
    """With any header as a row. Among names, only the ids can tell it, or the separator."""
    # What --json prints, also in the UTF-16 of PowerShell's `>`.
    if re.match(rb'(?s)\W*weight":.*?"pairs":', head_of(source.file).replace(b"\0", b"")):
        with as_damage(source.name):
            pairs = json.loads(source.text.whole())["pairs"]
            return [("source", "target"), *([str(u), str(v)] for u, v in pairs)]
    if (found := format_of(source)) is DELIMITED:
        text = source.text.whole()
        head = text[: text.rfind("\n", 0, 2**16) + 1]

        def ids_found(dialect: Dialect) -> int:
            cells = [cell for record in dialect.records(head) for cell in record.cells]
            return sum(same_name(cell) in known for cell in cells)

        dialect = max(map(Dialect, (",", "\t", ";", "|", SPACES)), key=ids_found)
        return [record.cells for record in dialect.records(text) if record.filled]
    with as_damage(source.name):
        content = found.read(source)
    if isinstance(content, Network):
        return [[content.ids[u], content.ids[v]] for u, v in content.pairs.tolist()]
    if not isinstance(content, Table):
        raise InputError(f"--forbid takes a table with two columns of ids, and not {found.name}")
    cells = zip(*(column.text() for column in content.columns), strict=True)
    return [*[content.names] * content.has_names, *cells]


def _pairs_in(grid: Grid, known: Collection[str], name: str) -> list[tuple[str, str]]:
    width = max([2, *map(len, grid)])
    grid = [[*row, *[""] * (width - len(row))] for row in grid]
    named: tuple[int, ...] = ()
    for number, header in enumerate(grid[:_TITLES]):
        body = [row for row in grid[number + 1 :] if row != header]
        if added := [c for c in range(width) if _ADDED.fullmatch(",".join(header[c : c + 2]))]:
            return [pair for column in added for pair in _partners(body, column, name)]
        if any(cell in known for cell in header):
            break
        if ends := edge_ends(header, any_pair=True):
            grid, named = body, ends
            break
    filled = [[row[column] for row in grid if row[column]] for column in range(width)]
    with_ids = [c for c, cells in enumerate(filled) if any(cell in known for cell in cells)]
    # Beside named columns, numbers are rounds or weights, even if some are ids too.
    others = [c for c in with_ids if c not in named and not all(map(is_number, filled[c]))]
    if (others if named else len(with_ids) > 2) or not (named or any(filled[1:])):
        raise InputError(
            f"--forbid {name} needs one pair in each row, with just two columns of ids: "
            "name them source and target"
        )
    u, v = named or sorted([*with_ids, *(c for c in range(2) if c not in with_ids)][:2])
    for row in grid:
        if not (row[u] and row[v]) and (row[u] or row[v]) in known:
            raise InputError(f"--forbid {name}: a row has {row[u] or row[v]!r} and no partner")
    return [(row[u], row[v]) for row in grid]


def _partners(body: Grid, column: int, name: str) -> list[tuple[str, str]]:
    """In what `--table` wrote, the two rows of a pair name each other."""
    partners = defaultdict(list)
    for row in filter(lambda row: row[column + 1], body):
        partners[row[column]].append(row[column + 1])
    for pair, both in partners.items():
        if len(both) != 2 or not pair:
            raise InputError(
                f"--forbid {name}: the pair {pair!r} has {len(both)} row(s), not 2. For a table "
                "that was changed, keep two columns of ids, and name them source and target"
            )
    return [(one, other) for one, other in partners.values()]
