"""Rows that must not meet: a list of pairs, or a grouping such as an earlier labels.csv."""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from mac_cli.errors import InputError, notify, option, without_options
from mac_cli.reading.categories import coded, note_spellings
from mac_cli.reading.formats import DELIMITED, format_of
from mac_cli.reading.formats.networks import Network
from mac_cli.reading.formats.parquet import read_folder
from mac_cli.reading.formats.source import Source
from mac_cli.reading.missing import gaps_among_words
from mac_cli.reading.model import Forbidden, Rows
from mac_cli.reading.naming import edge_ends, folded, pair_columns_among, same_name
from mac_cli.reading.numerals import is_number
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.table import Table
from mac_cli.reading.text.records import Dialect
from mac_cli.reading.text.sample import SEPARATORS
from mac_cli.reading.unpack import as_damage, head_of, unpacked

# With any header as a row. Among names, only the ids can tell a header, or the separator.
Grid: TypeAlias = list[list[str]]

_TITLES = 10  # rows in which a header may stand
_CLUSTERS = re.compile(r"cluster(_.+)?")
_GROUPS = re.compile(
    r"(cluster|group|team|class|label|table|room|subclass|cohort|block)s?(id|no|nr|number|name)?"
)


def names_groups(name: str) -> bool:
    return bool(_CLUSTERS.fullmatch(name) or _GROUPS.fullmatch(folded(name)))


def read_forbidden(paths: Sequence[str], rows: Rows) -> Forbidden:
    """An id that several rows have stands for them all."""
    found = [_Listing(path, rows).read() for path in paths]
    if not isinstance(rows.ids[0], str):
        notify(
            f"the rows have no ids, so {option('forbid')} goes by row numbers from 0, which shift "
            f"when the table changes: give {option('id')}"
        )
    groupings = [codes for each in found for codes in each.groupings]
    return Forbidden(np.concatenate([each.pairs for each in found]), groupings)


def forbidden_in(table: Table, rows: Rows) -> Forbidden:
    return _Listing(table.name, rows).interpret(_grid_of_table(table))


class _Listing:
    def __init__(self, name: str, rows: Rows) -> None:
        self._name, self._rows = name, rows
        self._known: dict[str, list[int]] = defaultdict(list)
        for row, own in enumerate(map(str, rows.ids)):
            # What we write has an apostrophe before an id that looks like a formula.
            for spelling in (own, f"'{own}") if own else ():
                self._known[same_name(spelling)].append(row)

    def read(self) -> Forbidden:
        name = self._name
        try:
            if Path(name).is_dir():
                return self.interpret(_grid_of_table(read_folder(Path(name), name)))
            with unpacked(name, name) as file, without_options("sheet", "encoding"):
                grid = _grid(Source(file, name, ReadOptions(header=False)), self._known)
        except OSError as error:
            hint = f" ({option('forbid')} takes a file, and not a column)" * (not Path(name).suffix)
            raise InputError(f"cannot read {name}: {error.strerror or error}{hint}") from error
        return self.interpret(grid)

    def interpret(self, grid: Grid) -> Forbidden:
        width = max([2, *map(len, grid)])
        grid = [[*map(same_name, row), *[""] * (width - len(row))] for row in grid]
        for number, header in enumerate(grid[:_TITLES]):
            body = [row for row in grid[number + 1 :] if row != header]
            if added := pair_columns_among(header):
                return self._pairs([p for c in added for p in self._partners(header, body, c)])
            if any(cell in self._known for cell in header):
                break
            groups = [c for c in range(width) if _CLUSTERS.fullmatch(header[c])]
            if not groups and (ends := edge_ends(header, any_pair=True)):
                return self._pairs(self._listed_pairs(body, ends))
            if groups := groups or self._named_groups(header, body):
                return self._groupings(header, body, groups)
        if (group := self._unnamed_groups(grid)) is not None:
            notify(
                f"{option('forbid')} {self._name} is read as groups: for pairs, call its columns "
                "source and target"
            )
            has_header = grid[0][1 - group] not in self._known
            return self._groupings(grid[0], grid[has_header:], [group])
        return self._pairs(self._listed_pairs(grid, ()))

    def _holds_ids(self, cells: Sequence[str]) -> bool:
        return any(cell in self._known for cell in cells)

    def _named_groups(self, header: list[str], body: Grid) -> list[int]:
        """A column such as team, unless two others hold the ids of a pair."""
        columns = zip(header, *body, strict=True)
        with_ids = [
            cells for cells in columns if not names_groups(cells[0]) and self._holds_ids(cells)
        ]
        return [c for c, name in enumerate(header) if names_groups(name) and len(with_ids) == 1]

    def _unnamed_groups(self, grid: Grid) -> int | None:
        """Beside distinct ids, a column that repeats a value which is no id, or counts 1, 2, 3."""
        for own, other in ((0, 1), (1, 0)) if grid and len(grid[0]) == 2 else ():
            listed = [row for row in grid if row[own] in self._known]
            strangers = [row[other] for row in listed if row[other] not in self._known]
            is_odd = len(set(strangers)) < len(strangers) or any(u == v for u, v in listed)
            values = {row[other] for row in listed}
            counts = any(values == set(map(str, range(n, n + len(values)))) for n in (0, 1))
            is_odd |= counts and 1 < len(values) <= len(listed) / 2
            if is_odd and len({row[own] for row in listed}) == len(listed) and all(strangers):
                return other
        return None

    def _groupings(self, header: list[str], body: Grid, columns: list[int]) -> Forbidden:
        ids = self._ids_beside(header, body, columns)
        self._check_known(ids)
        groupings = []
        for column in columns:
            groups, where = [""] * self._rows.size, f"the groups in {self._name}"
            distinct = dict.fromkeys(filter(None, (cells[column] for cells in body)))
            gaps = {"", *gaps_among_words(distinct, where, nulls_are_gaps=True)}
            note_spellings(distinct, f"values of {where}")
            for name, cells in zip(ids, body, strict=True):
                for row in self._known.get(name, ()) if cells[column] not in gaps else ():
                    if groups[row] not in ("", cells[column]):
                        raise InputError(
                            f"{option('forbid')} {self._name} has {name!r} in two groups: give "
                            "each grouping in a file of its own"
                        )
                    groups[row] = cells[column]
            groupings.append(coded(groups)[0])
        return Forbidden(groupings=groupings)

    def _ids_beside(self, header: list[str], body: Grid, groups: list[int]) -> list[str]:
        """From the column called as the ids are, or else from the one with the most of them."""
        others = [column for column in range(len(header)) if column not in groups]
        for title in filter(None, (str(self._rows.report.ids or ""), "id")):
            for column in (c for c in others if folded(header[c]) == folded(title)):
                return [row[column] for row in body]
        if not isinstance(self._rows.ids[0], str) and len(body) == self._rows.size:
            return list(map(str, range(len(body))))  # the same table, with a column added
        best = max(others, key=lambda c: len({row[c] for row in body} & self._known.keys()))
        if not any(row[best] for row in body):
            raise InputError(f"{option('forbid')} {self._name} has no ids: add a column called id")
        return [row[best] for row in body]

    def _pairs(self, named: list[tuple[str, str]]) -> Forbidden:
        self._check_known([name for pair in named for name in pair])
        each = (itertools.product(self._known.get(u, ()), self._known.get(v, ())) for u, v in named)
        return Forbidden(np.array([*itertools.chain(*each)], np.int64).reshape(-1, 2))

    def _check_known(self, ids: Sequence[str]) -> None:
        names, rows = dict.fromkeys(filter(None, ids)), self._rows
        unknown = [name for name in names if name not in self._known]
        if unknown and len(unknown) == len(names):
            raise InputError(
                f"{option('forbid')} {self._name} names no row of {rows.name}: it has ids such as "
                f"{unknown[0]!r}, and the rows go by {rows.ids[0]!r} and so on (see {option('id')})"
            )
        if unknown:
            notify(
                f"{option('forbid')} {self._name}: skipped {len(unknown):,} unknown id(s), "
                f"such as {unknown[0]!r}"
            )

    def _listed_pairs(self, grid: Grid, named: tuple[int, ...]) -> list[tuple[str, str]]:
        filled = [list(filter(None, cells)) for cells in zip(*grid, strict=True)]
        with_ids = [c for c, cells in enumerate(filled) if self._holds_ids(cells)]
        # Beside named columns, numbers are rounds or weights, even if some are ids too.
        others = [c for c in with_ids if c not in named and not all(map(is_number, filled[c]))]
        if (others if named else len(with_ids) > 2) or not (named or any(filled[1:])):
            raise InputError(
                f"{option('forbid')} {self._name} needs one pair in each row, with just two "
                "columns of ids called source and target, or each id with its group in a column "
                "called cluster"
            )
        if not named and len(with_ids) == 1 and len(filled) > 2:
            raise InputError(
                f"{option('forbid')} {self._name} has only one column of ids, so it lists no pair. "
                "For earlier groups, call their column cluster, group or team"
            )
        u, v = named or sorted([*with_ids, *(c for c in range(2) if c not in with_ids)][:2])
        for row in grid:
            if not (row[u] and row[v]) and (row[u] or row[v]) in self._known:
                raise InputError(
                    f"{option('forbid')} {self._name}: a row has {row[u] or row[v]!r} and no "
                    "partner"
                )
        return [(row[u], row[v]) for row in grid]

    def _partners(self, header: list[str], body: Grid, column: int) -> list[tuple[str, str]]:
        """In what `--table` wrote, the two rows of a pair name each other. With a ratio, no row
        names the further controls, so those go by their own ids.
        """
        members = defaultdict(list)
        for number, row in enumerate(body):
            if row[column + 1]:
                members[row[column]].append(number)
        has_ratio = any(len(rows) > 2 for rows in members.values())
        ids = self._ids_beside(header, body, [column, column + 1]) if has_ratio else []
        pairs: list[tuple[str, str]] = []
        for pair, rows in members.items():
            partners = [body[row][column + 1] for row in rows]
            own = [ids[row] for row in rows] if len(rows) > 2 else partners[::-1]
            if not pair or len(rows) < 2 or not set(partners) <= set(own):
                raise InputError(
                    f"{option('forbid')} {self._name}: the pair {pair!r} has {len(rows)} row(s), "
                    "which do not name each other. If the file was changed, keep two columns of "
                    "ids, and name them source and target"
                )
            pairs += zip(own, partners, strict=True)
        return pairs


def _grid(source: Source, known: Collection[str]) -> Grid:
    # What --json prints, also in the UTF-16 of PowerShell's `>`.
    if re.match(rb'(?s)\W*weight":.*?"pairs":', head_of(source.file).replace(b"\0", b"")):
        with as_damage(source.name):
            pairs = json.loads(source.text.whole())["pairs"]
            return [["source", "target"], *([str(u), str(v)] for u, v in pairs)]
    if (found := format_of(source)) is DELIMITED:
        text = source.text.whole()
        head = text[: text.rfind("\n", 0, 2**16) + 1]

        def ids_found(dialect: Dialect) -> int:
            cells = [cell for record in dialect.records(head) for cell in record.cells]
            return sum(same_name(cell) in known for cell in cells)

        dialect = max(map(Dialect, (",", *SEPARATORS)), key=ids_found)
        return [record.cells for record in dialect.records(text) if record.filled]
    with as_damage(source.name):
        content = found.read(source)
    if isinstance(content, Network):
        return [
            ["source", "target"],
            *([content.ids[u], content.ids[v]] for u, v in content.pairs.tolist()),
        ]
    if not isinstance(content, Table):
        raise InputError(
            f"{option('forbid')} takes a table of pairs or of groups, and not {found.name}"
        )
    return _grid_of_table(content)


def _grid_of_table(table: Table) -> Grid:
    cells = zip(*(column.text() for column in table.columns), strict=True)
    return [*[table.names] * table.has_names, *map(list, cells)]
