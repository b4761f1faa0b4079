"""A workbook with cells added to one sheet.

They go straight into its XML. Saved by openpyxl, it would lose its charts and its formulas' values.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from mac_cli.errors import InputError
from mac_cli.output.table.convert import MOST_COLUMNS, for_xml
from mac_cli.output.table.text import header_line
from mac_cli.reading.table import Table

_ROW = re.compile(r"(?s)<(?P<prefix>\w+:|)row\b(?P<head>[^>]*?)(?:/>|>(?P<body>.*?)</\1row>)")
_CELL = re.compile(r"(?s)<(\w+:|)c\b(?P<head>[^>]*?)(?:/>|>.*?</\1c>)")


def extended(table: Table, added: Any) -> bytes:
    assert table.sheet is not None and table.typed is not None and table.lines is not None
    workbook, title, row_at, width = table.sheet
    if width + added.num_columns > MOST_COLUMNS:
        raise InputError(f"--table: the sheet {title!r} has no room for another column")
    rows = zip(*(column.to_pylist() for column in added.columns), strict=True)
    cells_at = dict(zip(map(row_at.__getitem__, table.lines.tolist()), rows, strict=True))
    header = row_at.get(header_line(table.typed) or 0, 0)
    cells_at[header] = tuple(added.column_names)
    copy = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new:
        chosen = _member_of(old, title)
        for member in dict.fromkeys(old.namelist()):
            content = old.read(member)
            if member == chosen:
                content = _with_cells(content.decode(), cells_at, width, header).encode()
            new.writestr(member, content)
    return copy.getvalue()


def _member_of(workbook: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(workbook.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    known = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
    key = next(value for name, value in known.items() if name.endswith("}id"))
    links = ElementTree.fromstring(workbook.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _with_cells(xml: str, cells_at: dict[int, Any], width: int, header: int) -> str:
    number = 0

    def extend(row: re.Match[str]) -> str:
        nonlocal number
        number = int(float(_attribute(row["head"], "r") or number + 1))
        if number not in cells_at:
            return row[0]
        head, prefix = re.sub(r"""\sspans=(["']).*?\1""", "", row["head"]), row["prefix"]
        cells = _row_with(row["body"], cells_at[number], prefix, number, width, number == header)
        return f"<{prefix}row{head}>{cells}</{prefix}row>"

    # Readers trust a stated size, and work it out where there is none.
    return _ROW.sub(extend, re.sub(r"<(\w+:|)dimension\b[^>]*>(</\1dimension>)?", "", xml, count=1))


def _row_with(
    body: str, values: Sequence[Any], prefix: str, row: int, width: int, is_header: bool
) -> str:
    """Empty cells that only have a style may lie in the way."""
    from openpyxl.utils import column_index_from_string, get_column_letter

    cells, column, style = {}, 0, ""
    for cell in _CELL.finditer(body):
        letters = _attribute(cell["head"], "r").rstrip("0123456789")
        column = column_index_from_string(letters) if letters else column + 1
        cells[column] = cell[0]
        if is_header and column <= width:
            style = f' s="{_attribute(cell["head"], "s") or 0}"'
    for column, value in enumerate(values, width + 1):
        kind, inner = "n", "" if value is None else f"<{prefix}v>{value}</{prefix}v>"
        if isinstance(value, str):
            text = f"<{prefix}t>{escape(for_xml(value))}</{prefix}t>"
            kind, inner = "inlineStr", f"<{prefix}is>{text}</{prefix}is>"
        place = f"{get_column_letter(column)}{row}"
        cells[column] = f'<{prefix}c r="{place}"{style} t="{kind}">{inner}</{prefix}c>'
    return "".join(cells[column] for column in sorted(cells))


def _attribute(head: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*["']([^"']*)""", head)
    return found[1] if found else ""
