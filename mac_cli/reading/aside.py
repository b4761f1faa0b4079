"""The columns that a job's own options name: loads, and values that bind or part rows."""

from collections.abc import Mapping

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.reading.categories import coded
from mac_cli.reading.model import Aside, ReadOptions, SideColumn
from mac_cli.reading.numerals import is_gap
from mac_cli.reading.table import Holds, Table
from mac_cli.support.arrays import Array

_NULLS = {"NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "null", "NULL", "\\N"}  # as programs write one


def find_aside(table: Table, options: ReadOptions) -> dict[Aside, int]:
    return {aside: table.find(aside.column, aside.option) for aside in options.aside}


def refuse_aside(options: ReadOptions, why: str) -> None:
    for aside in options.aside:
        raise InputError(f"{aside.option} needs a value for each row, and {why}")


def numeric_among(table: Table, found: Mapping[Aside, int]) -> list[int]:
    for aside, column in found.items():
        if table.columns[column].width > 1:
            raise InputError(f"{aside.option}: {table.describe_column(column)} holds vectors")
    return [column for aside, column in found.items() if aside.holds_numbers]


def side_columns(
    table: Table, found: Mapping[Aside, int], numbers: Mapping[int, Array]
) -> dict[Aside, SideColumn]:
    return {
        aside: SideColumn(table.title(column), _as_typed(numbers[column][: table.size].ravel()))
        if aside.holds_numbers
        else _codes(table, column)
        for aside, column in found.items()
    }


def _as_typed(values: Array) -> Array:
    """In double precision, where single's 0.1 would be a little more."""
    return (values.astype(str) if values.dtype == np.float32 else values).astype(np.float64)


def _unmerged(table: Table, column: int) -> list[str]:
    """A workbook stores a value that spans several rows in the first alone."""
    cells = table.columns[column].text()
    if table.sheet and table.sheet.merged and table.lines is not None:
        rows = np.array([table.sheet.row_at[line] for line in table.lines[: len(cells)].tolist()])
        for left, top, _, bottom in table.sheet.merged:
            first, stop = np.searchsorted(rows, [top, bottom + 1])
            if left == column + 1 and first < stop:
                cells[first:stop] = [cells[first]] * (stop - first)
    return cells


def _codes(table: Table, number: int) -> SideColumn:
    table.check(number)
    column, where = table.columns[number], table.describe_column(number)
    distinct = set(cells := _unmerged(table, number)) - {""}
    gaps = set(filter(is_gap, distinct))
    if column.holds == Holds.TEXT:
        has_codes = any(len(c) == 2 and c.isalpha() and c.isupper() for c in distinct - {"NA"})
        for word in sorted(gaps - (nulls := _NULLS - {"NA"} if has_codes else _NULLS)):
            notify(f"{word!r} counts as a value of {where}, not as an empty cell")
        for word in sorted(gaps := gaps & nulls):
            notify(f"{word!r} counts as an empty cell of {where}")
    codes, names = coded(["" if cell in gaps else cell for cell in cells])
    spellings: dict[str, str] = {}
    others = ((spellings.setdefault(" ".join(n.casefold().split()), n), n) for n in names)
    for one, other in [pair for pair in others if pair[0] != pair[1]][:1]:
        notify(f"{one!r} and {other!r} count as different values of {where}")
    return SideColumn(table.title(number), codes, names)
