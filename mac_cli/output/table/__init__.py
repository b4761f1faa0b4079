"""`--table`: the user's own table, with columns added.

text      delimited text, in which everything else stays byte for byte
sheet     a workbook, likewise
placement where in a sheet the new columns go
parquet   Parquet, with metadata that describes the new columns too
convert   from one format to another
numbers   which text may become a number on the way
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from mac_cli.errors import InputError, notify, option, silenced
from mac_cli.output.table import convert, parquet, sheet, text
from mac_cli.reading.model import Rows
from mac_cli.reading.naming import folded
from mac_cli.reading.table import Table
from mac_cli.reading.text.delimited import table_of_text
from mac_cli.support.arrays import Ints
from mac_cli.support.names import TABLE_SUFFIXES


def check_fits(rows: Rows, path: Path) -> None:
    """Before the work starts."""
    if _format_of(path) != "xlsx" or not rows.table:
        return
    if rows.table.sheet:
        sheet.check_macros(rows.table, path)
    elif path.suffix.lower() == ".xlsm":
        raise InputError(f"{option('table')}: {rows.name} is no workbook with macros: write .xlsx")
    else:
        convert.check_fits_a_sheet(rows.table)


def with_columns(rows: Rows, columns: Mapping[str, Sequence[object]], path: Path) -> bytes:
    """Each column has a number, a text or None for each of `rows`."""
    table, kind = rows.table, _format_of(path)
    assert table is not None
    row = np.full(table.size, -1)
    row[np.arange(rows.size) if rows.places is None else rows.places] = np.arange(rows.size)
    if kind == "parquet" or (kind == "xlsx" and not table.sheet):
        table, row = _with_skipped_rows(table, row)
    taken = pa.array(row, mask=row < 0)
    names = [_free_name(name, table) for name in columns]
    added = pa.table([_array(values).take(taken) for values in columns.values()], names)
    if kind == "parquet":
        return parquet.extended(table, convert.to_arrow(table, rows.report), added)
    if kind == "xlsx":
        if table.sheet:
            return sheet.extended(table, added, path)
        return convert.to_workbook(table, rows.report, added)
    if table.typed:
        has_tabs = table.typed.layout.dialect.separator == "\t"
        if path.suffix.lower() == (".csv" if has_tabs else ".tsv"):
            notify(f"{path} keeps the separator of {table.name}, whatever its name says")
        return text.extended(table, added)
    return convert.to_text(table, added, "\t" if path.suffix.lower() == ".tsv" else ",")


def _with_skipped_rows(table: Table, row: Ints) -> tuple[Table, Ints]:
    """For a format that holds only rows, and no lines."""
    if not table.typed or not table.typed.text.skipped:
        return table, row
    with contextlib.suppress(InputError), silenced():
        whole = table_of_text(table.typed.text.unskipped(), table.typed.layout)
        assert whole.lines is not None and table.lines is not None
        if (is_read := np.isin(whole.lines, table.lines)).sum() == table.size:
            placed = np.full(whole.size, -1)
            placed[is_read] = row
            return replace(whole, decimal=table.decimal), placed
    notify(
        f"the skipped lines do not fit the table's columns, so {option('table')} leaves them out"
    )
    return table, row


def _format_of(path: Path) -> str:
    return (TABLE_SUFFIXES | {".xlsm": "xlsx"}).get(path.suffix.lower(), "text")


def _array(values: Sequence[object]) -> pa.Array:
    array = pa.array(values)
    return array.cast(pa.int64()) if pa.types.is_null(array.type) else array


def _free_name(name: str, table: Table) -> str:
    taken = {folded(title): title for title in table.names}
    if folded(name) not in taken:
        return name
    free = next(
        f"{name}_{n}" for n in range(2, len(taken) + 3) if folded(f"{name}{n}") not in taken
    )
    notify(f"the table has a column {taken[folded(name)]!r}, so the new one is {free!r}")
    return free
