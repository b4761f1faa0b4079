"""A column of categories as codes."""

from collections.abc import Collection, Sequence

import numpy as np

from mac_cli.errors import notify
from mac_cli.reading.missing import gaps_among_words, is_gap
from mac_cli.reading.naming import same_name
from mac_cli.reading.table import ColumnType, Declared, Table
from mac_cli.support.arrays import Floats, components_of


def categories_of(
    table: Table, number: int, nulls_are_gaps: bool = False
) -> tuple[Floats, list[str]]:
    """Each row's code, with NaN for a gap, and each code's name."""
    table.check(number)
    column, where = table.columns[number], table.describe_column(number)
    distinct = set(cells := table.unmerged(number)) - {""}
    gaps = set(filter(is_gap, distinct))
    if column.declared == Declared.CATEGORY:  # such a source has gaps of its own
        gaps = set()
    elif column.type == ColumnType.TEXT:
        gaps = gaps_among_words(distinct, where, nulls_are_gaps)
    codes, names = coded(["" if cell in gaps else cell for cell in cells], column.levels)
    note_spellings(names, f"values of {where}")
    return codes, names


def coded(cells: Sequence[str], levels: Sequence[str] = ()) -> tuple[Floats, list[str]]:
    """The `levels` get the first codes, in their order."""
    names: dict[str, int] = {}
    codes = {
        cell: names.setdefault(same_name(cell), len(names)) if cell else np.nan
        for cell in dict.fromkeys([*levels, *cells])
    }
    return np.array([codes[cell] for cell in cells], np.float64), list(names)


def note_spellings(names: Collection[str], what: str) -> None:
    """Of names that differ only in case, blanks or a full stop. Many letters may be an alphabet."""
    first: dict[str, str] = {}
    for name in names:
        other = first.setdefault(" ".join(name.casefold().split()).rstrip("."), name)
        if other != name and name and (len(name) > 1 or len(names) < 10):
            notify(f"{other!r} and {name!r} count as different {what}: spell them alike if wrong")
            return


def is_different_in_every_row(cells: Sequence[str]) -> bool:
    """Such a column would add the same to every distance."""
    filled = list(filter(None, cells))
    return len(set(filled)) == len(filled) > 1


def joined_codes(columns: Sequence[Floats]) -> Floats | None:
    """One code for the rows that share a value in any column, directly or through other rows."""
    if len(columns) < 2:
        return columns[0] if columns else None
    links = []
    for codes in columns:
        rows = np.flatnonzero(~np.isnan(codes))
        _, first, code = np.unique(codes[rows], return_index=True, return_inverse=True)
        links.append(np.c_[rows, rows[first[code]]])
    return components_of(np.vstack(links), len(columns[0])).astype(np.float64)
