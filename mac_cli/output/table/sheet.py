"""A workbook with cells added to one sheet.

They go straight into its XML. Saved by openpyxl, it would lose its charts and its formulas' values.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from mac_cli.errors import InputError
from mac_cli.output.table.convert import MOST_COLUMNS, for_xml
from mac_cli.output.table.text import header_line
from mac_cli.reading.formats.workbook import linked_members
from mac_cli.reading.table import Table

_ROW = re.compile(r"(?s)<(?P<prefix>\w+:|)row\b(?P<head>[^>]*?)(?:/>|>(?P<body>.*?)</\1row>)")
_CELL = re.compile(r"(?s)<(\w+:|)c\b(?P<head>[^>]*?)(?:/>|>.*?</\1c>)")


def extended(table: Table, added: Any) -> bytes:
    assert table.sheet is not None and table.typed is not None and table.lines is not None
    workbook, chosen, row_at, width, _ = table.sheet
    if width + added.num_columns > MOST_COLUMNS:
        raise InputError(f"--table: the sheet of {table.name} has no room for another column")
    rows = zip(*(column.to_pylist() for column in added.columns), strict=True)
    cells_at = dict(zip(map(row_at.__getitem__, table.lines.tolist()), rows, strict=True))
    header = row_at.get(header_line(table.typed) or 0, 0)
    cells_at[header] = tuple(added.column_names)
    copy = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new:
        tables = [m for m in linked_members(old, chosen).values() if "/tables/" in m]
        for member in dict.fromkeys(old.namelist()):
            content = old.read(member)
            if member == chosen:
                content = _with_cells(content.decode(), cells_at, width, header).encode()
            if member == chosen or member in tables:
                content = _widened(content.decode(), width, header, added.column_names).encode()
            new.writestr(member, content)
    return copy.getvalue()


def _widened(xml: str, width: int, header: int, names: Sequence[str]) -> str:
    """A filter or a table that ends beside the new columns takes them in, or sorting it would
    leave them behind.
    """
    from openpyxl.utils import get_column_letter

    old, new = get_column_letter(width), get_column_letter(width + len(names))
    ranges = rf'(<(?:\w+:)?(?:autoFilter|table)\b[^>]*?\sref="[A-Z]+{header}:){old}(?=\d)'
    xml, count = re.subn(ranges, rf"\g<1>{new}", xml)
    if count and (
        found := re.search(r"(?s)<(\w+:|)tableColumns\b[^>]*>(.*)(?=</\1tableColumns)", xml)
    ):
        ids = [int(number) for number in re.findall(r'tableColumn\b[^>]*?\sid="(\d+)', found[2])]
        added = (
            f'<{found[1]}tableColumn id="{n}" name="{name}"/>'
            for n, name in enumerate(names, max(ids) + 1)
        )
        start = f'<{found[1]}tableColumns count="{len(ids) + len(names)}">'
        return xml.replace(found[0], start + found[2] + "".join(added))
    return xml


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
