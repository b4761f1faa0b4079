"""The columns that a job's own options name: loads, and values that bind or part rows."""

from collections.abc import Mapping

import numpy as np

from mac_cli.errors import InputError, option
from mac_cli.reading.categories import categories_of
from mac_cli.reading.dates import days_of_text, seconds_of_text
from mac_cli.reading.decimals import numbers_of
from mac_cli.reading.model import ColumnValues
from mac_cli.reading.options import ConstraintColumn, ReadOptions
from mac_cli.reading.table import ColumnType, Declared, Table
from mac_cli.support.arrays import Array


def find_constraint_columns(table: Table, options: ReadOptions) -> dict[ConstraintColumn, int]:
    return {wanted: table.find(wanted.column, wanted.parameter) for wanted in options.constraints}


def refuse_constraint_columns(options: ReadOptions, why: str) -> None:
    for wanted in options.constraints:
        raise InputError(f"{option(wanted.parameter)} needs a value for each row, and {why}")


def numeric_among(table: Table, found: Mapping[ConstraintColumn, int]) -> list[int]:
    """Those that must hold numbers. The table's other numbers settle their decimal mark."""
    numeric = (column for wanted, column in found.items() if wanted.holds_numbers is not False)
    return [c for c in numeric if table.columns[c].type not in (ColumnType.TEXT, ColumnType.DATES)]


def constraint_values(
    table: Table, found: Mapping[ConstraintColumn, int], numbers: Mapping[int, Array] | None = None
) -> dict[str, list[ColumnValues]]:
    """By parameter. `numbers` has the columns that are converted already."""
    values: dict[str, list[ColumnValues]] = {}
    for wanted, column in found.items():
        values.setdefault(wanted.parameter, []).append(
            values_of(table, wanted, column, numbers or {})
        )
    return values


def values_of(
    table: Table, wanted: ConstraintColumn, number: int, numbers: Mapping[int, Array]
) -> ColumnValues:
    column, title = table.columns[number], table.title(number)
    if column.width > 1 and not column.declared:
        raise InputError(
            f"{option(wanted.parameter)}: {table.describe_column(number)} holds vectors"
        )
    takes_either = wanted.holds_numbers is None
    is_category = column.type == ColumnType.CODES or column.declared == Declared.CATEGORY
    if wanted.holds_numbers is False or (takes_either and is_category):
        return ColumnValues(title, *categories_of(table, number, nulls_are_gaps=True))
    if column.type == ColumnType.DATES and column.values is not None:
        if not wanted.takes_dates:
            raise InputError(
                f"{option(wanted.parameter)}: {table.describe_column(number)} holds dates"
            )
        return ColumnValues(title, column.values)
    if (seconds := seconds_of_text(table, number)) is not None:
        return ColumnValues(title, seconds)
    if wanted.takes_dates and (days := days_of_text(table, number)) is not None:
        return ColumnValues(title, days)
    if takes_either and column.type == ColumnType.TEXT:
        return values_of(table, wanted._replace(holds_numbers=False), number, numbers)
    values = (numbers if number in numbers else numbers_of(table, [number], None))[number]
    if values.dtype == np.float32:  # whose 0.1 would be a little more in double precision
        values = values.astype(str)
    return ColumnValues(title, values[: table.size].astype(np.float64).reshape(table.size))
