"""An xlsx workbook. It goes through text, so that titles and headers follow the same rules."""

import contextlib
import csv
import datetime
import io
import itertools
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from mac_cli.errors import InputError, MacError, notify
from mac_cli.reading.formats.source import Source
from mac_cli.reading.naming import folded
from mac_cli.reading.table import Holds, Sheet, Table
from mac_cli.reading.text.decoding import Text
from mac_cli.reading.text.delimited import read_delimited
from mac_cli.reading.unpack import refuse_entities

_RECALCULATE = "open the workbook in a spreadsheet program and save it"


def read_workbook(source: Source) -> Table:
    has_formulas = _inspect(source)
    with _opened(source, data_only=True) as book:
        title = _chosen_sheet(book, source)
        rows = [list(row) for row in _rows(book[title])]
    formulas = []
    if has_formulas:
        with _opened(source, data_only=False) as book:
            cells = ((r, cell) for r, row in enumerate(_rows(book[title])) for cell in row)
            formulas = [(r, cell.column - 1) for r, cell in cells if cell.data_type == "f"]
    # A formula whose result is empty text has the type str.
    unsaved = [
        (r, c) for r, c in formulas if rows[r][c].value is None and rows[r][c].data_type == "n"
    ]
    if len(formulas) > 1 and all(rows[r][c].value == 0 for r, c in formulas):
        notify(f"each formula in {source.name} has the stored value 0: if wrongly, {_RECALCULATE}")
    if unsaved:
        first = rows[unsaved[0][0]][unsaved[0][1]].coordinate
        notify(
            f"{source.name} has {len(unsaved):,} formula(s) with no stored value, the first in "
            f"{first}: {_RECALCULATE}"
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_padded([[*map(_shown, row)] for row in rows]))
    as_csv = Text(io.BytesIO(text.getvalue().encode(errors="replace")), source.name, "utf-8")
    table = read_delimited(as_csv, replace(source.options, separator=","))
    starts = _first_lines(rows)
    filled = (cell.column for row in rows for cell in row if cell.value is not None)
    member, merged = _stored_sheet(source, title)
    row_at = {line: row for row, line in enumerate(starts, 1)}
    first = row_at[table.lines[0]] if table.lines is not None and table.size else 0
    covered = (last for _, _, last, bottom in merged if bottom >= first)
    width = max(itertools.chain(filled, (column + 1 for _, column in formulas), covered))
    table = replace(table, sheet=Sheet(source.file, member, row_at, width, merged))
    return _with_faults(table, [(starts[r], c) for r, c in unsaved], source.options.missing)


def linked_members(workbook: zipfile.ZipFile, member: str) -> dict[str, str]:
    """Those that this one refers to, by their keys."""
    folder, name = posixpath.split(member)
    if (links := f"{folder}/_rels/{name}.rels") not in workbook.namelist():
        return {}
    return {
        link.attrib["Id"]: posixpath.normpath(posixpath.join(f"/{folder}", link.attrib["Target"]))[
            1:
        ]
        for link in ElementTree.fromstring(workbook.read(links))
    }


def _stored_sheet(source: Source, title: str) -> tuple[str, list[tuple[int, int, int, int]]]:
    """Its member of the archive, and its merged cells, which openpyxl gives only at full cost."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(source.file) as workbook:
        sheets = ElementTree.fromstring(workbook.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        known = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
        key = next(value for name, value in known.items() if name.endswith("}id"))
        member = linked_members(workbook, "xl/workbook.xml")[key]
        merged = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', workbook.read(member))
    return member, [range_boundaries(cells.decode()) for cells in merged]


def _inspect(source: Source) -> bool:
    """Refuse XML entities, and say whether any sheet may have a formula."""
    has_formulas = False
    with zipfile.ZipFile(source.file) as archive:
        for member in archive.namelist():
            with archive.open(member) as file:
                refuse_entities(file, source.name)
            if member.startswith("xl/worksheets/") and not has_formulas:
                has_formulas = re.search(rb"<(\w+:)?f[ >/]", archive.read(member)) is not None
    return has_formulas


@contextlib.contextmanager
def _opened(source: Source, data_only: bool) -> Iterator[Any]:
    try:
        import openpyxl
    except ImportError as error:
        raise MacError(
            f"reading {source.name} needs one more package: pip install openpyxl"
        ) from error
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles
        book = openpyxl.load_workbook(source.file, read_only=True, data_only=data_only)
        with contextlib.closing(book):
            yield book


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs store wrong ones
    yield from sheet.iter_rows()


def _chosen_sheet(book: Any, source: Source) -> str:
    titles, wanted = [str(sheet.title) for sheet in book.worksheets], source.options.sheet
    if wanted:
        for title in titles:
            if folded(title) == folded(wanted):
                return title
        raise InputError(f"--sheet {wanted}: {source.name} has {', '.join(titles)}")
    filled = [t for t in titles if any(c.value is not None for r in _rows(book[t]) for c in r)]
    filled.sort(key=lambda title: book[title].sheet_state != "visible")
    if len(filled) > 1:
        notify(
            f"{source.name} has {len(filled)} sheets: reading {filled[0]!r}; choose with --sheet"
        )
    return (filled or titles)[0]


def _shown(cell: Any) -> str:
    """Of a cell's format only leading zeros count, as in a postcode, and a day without hours."""
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else re.sub("\r\n?", "\n", str(value))


def _padded(rows: list[list[str]]) -> Iterator[list[str]]:
    for row in rows:
        while row and not row[-1]:
            row.pop()
    width = max(map(len, rows), default=0)
    return (row + [""] * (width - len(row)) if row else row for row in rows)


def _first_lines(rows: list[list[Any]]) -> list[int]:
    starts = [1]
    for row in rows:
        breaks = (_shown(cell).count("\n") for cell in row if isinstance(cell.value, str))
        starts.append(starts[-1] + 1 + sum(breaks))
    return starts


def _with_faults(table: Table, unsaved: list[tuple[int, int]], missing: str) -> Table:
    """Such a formula is a gap only if --missing says so, and a column of them is not empty."""
    lines = [] if table.lines is None or not unsaved else table.lines.tolist()
    row_at, columns = {line: row for row, line in enumerate(lines)}, list(table.columns)
    for line, place in reversed(unsaved):
        if line in row_at and place < table.width:
            is_empty = table.columns[place].holds == Holds.NOTHING
            if is_empty or missing == "error":
                holds = Holds.NUMBERS if is_empty else columns[place].holds
                fault = row_at[line], "is a formula with no stored value"
                columns[place] = replace(columns[place], holds=holds, fault=fault)
    return replace(table, columns=columns)
