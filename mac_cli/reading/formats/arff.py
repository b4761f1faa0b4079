"""Weka's ARFF. SciPy's reader has no string attributes and no sparse rows, which many files use."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mac_cli.reading.columns import column_of_text
from mac_cli.reading.formats.source import Source
from mac_cli.reading.table import Declared, Table
from mac_cli.support.memory import require_memory

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_SPARSE_CELL = re.compile(rf"\s*(\d+)\s+({_QUOTED}|[^,]*)\s*(?:,|$)")
_CELL = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_COMMENT = re.compile(rf"({_QUOTED})|%.*")


class _Attribute(NamedTuple):
    name: str
    is_numeric: bool
    default: str  # for a sparse row that leaves it out


def read_arff(source: Source) -> Table:
    attributes: list[_Attribute] = []
    rows, lines, in_data = [], [], False
    for number, whole in enumerate(source.text.lines(), 1):
        line = (_COMMENT.sub(r"\1", whole) if "%" in whole else whole).strip()
        try:
            if line and in_data:
                rows.append(_cells(line, attributes))
                lines.append(number)
            elif line.lower().startswith("@attribute"):
                attributes.append(_attribute(line))
            elif line.lower() == "@data":
                in_data = True
                cells = len(attributes) * (
                    sum(b.count(b"\n") for b in source.text.blocks()) - number
                )
                require_memory(
                    32 * cells, f"a table of {cells:,} cells", "save it as a sparse .npz"
                )
            elif line and not line.lower().startswith("@"):
                raise ValueError("a row stands above @data")
        except (ValueError, IndexError) as error:
            raise ValueError(f"line {number}: {error}") from error
    columns = [
        column_of_text(
            attribute.name,
            pa.array(["" if row[place] == "?" else row[place] for row in rows], pa.string()),
            None if attribute.is_numeric else Declared.CATEGORY,
        )
        for place, attribute in enumerate(attributes)
    ]
    return Table(source.name, columns, len(rows), lines=np.array(lines))


def _attribute(line: str) -> _Attribute:
    if not (found := _ATTRIBUTE.fullmatch(line)) or found[2].lower().startswith("relational"):
        raise ValueError("this is no numeric, nominal, string or date attribute")
    name, kind = _unquoted(found[1]), found[2]
    if kind.startswith("{"):
        return _Attribute(name, False, _split(kind[1:].removesuffix("}"))[0])
    is_numeric = kind.lower().startswith(("numeric", "real", "integer"))
    return _Attribute(name, is_numeric, "0" if is_numeric else "")


def _cells(line: str, attributes: list[_Attribute]) -> list[str]:
    line = re.sub(r",\s*\{[\d.]+\}$", "", line) if line.endswith("}") else line  # a row's weight
    if line.startswith("{"):
        cells = [attribute.default for attribute in attributes]
        listed = line[1:].removesuffix("}").strip()
        if _SPARSE_CELL.sub("", listed) or not line.endswith("}"):
            raise ValueError("this is no sparse row")
        for place, cell in _SPARSE_CELL.findall(listed):
            cells[int(place)] = _unquoted(cell.strip())
        return cells
    cells = _split(line)
    if len(cells) == 1 < len(attributes):
        cells = list(map(_unquoted, re.findall(rf"{_QUOTED}|\S+", line)))
    if len(cells) < len(attributes) or any(cells[len(attributes) :]):
        raise ValueError(f"the row has {len(cells):,} cells for {len(attributes):,} attributes")
    return cells


def _split(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return [cell.strip() for cell in line.split(",")]
    cells = _CELL.findall(line)
    return list(map(_unquoted, cells if line.endswith(",") else cells[:-1]))


def _unquoted(cell: str) -> str:
    if not re.fullmatch(_QUOTED, cell):
        return cell
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), cell[1:-1])
