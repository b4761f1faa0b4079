"""A table's cells, from text, a workbook or a DataFrame, before any column has a role."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mac_cli.arrays import Ints
from mac_cli.data.layout import SPACES, Layout, find_layout, is_comment
from mac_cli.data.model import ReadOptions
from mac_cli.errors import InputError, notify


@dataclass(frozen=True)
class Sheet:
    name: str
    names: list[str] | None
    frame: pd.DataFrame  # with the types that pandas found, and columns numbered from 0
    as_typed: Callable[[list[int]], pd.DataFrame]  # the same columns as text
    lines: Ints | None = None  # of each row in the file
    suggests_comma: bool = False  # semicolons go with decimal commas

    @property
    def width(self) -> int:
        return self.frame.shape[1]

    def name_of(self, column: int) -> str:
        return self.names[column] if self.names and column < len(self.names) else ""

    def text(self, column: int) -> list[str]:
        return [cell.strip() for cell in self.as_typed([column])[column].tolist()]

    def without_last_row(self) -> "Sheet":
        return replace(
            self, frame=self.frame[:-1], as_typed=lambda columns: self.as_typed(columns)[:-1]
        )

    def describe_column(self, column: int) -> str:
        return (
            f"column {self.name_of(column)!r}" if self.name_of(column) else f"column {column + 1}"
        )

    def describe_cell(self, row: int, column: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        return f"{self.name}, row {row + 1}{line}, {self.describe_column(column)}"

    def find(self, wanted: str, option: str) -> int:
        """A column by its name, in any case, or by its number from 1."""
        for fold in (str.strip, _folded):
            found = [c for c in range(self.width) if fold(self.name_of(c)) == fold(wanted) != ""]
            if len(found) > 1:
                numbers = " and ".join(str(column + 1) for column in found)
                raise InputError(f"{option} {wanted} fits columns {numbers}: give its number")
            if found:
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        names = [name for name in self.names or () if name]
        known = f"{', '.join(names[:30])}{', …' * (len(names) > 30)}, or " if names else ""
        raise InputError(
            f"{option} {wanted}: {self.name} has no such column; it has {known}1 to {self.width}"
        )


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())


def sheet_of_frame(frame: pd.DataFrame, name: str, has_names: bool = True) -> Sheet:
    names = [str(column).strip() for column in frame.columns] if has_names else None
    numbered = frame.set_axis(range(frame.shape[1]), axis=1)

    def as_typed(columns: list[int]) -> pd.DataFrame:
        chosen = numbered[columns]
        return chosen.astype(object).where(chosen.notna(), "").map(str)

    return Sheet(name, names, numbered, as_typed)


def sheet_of_text(text: str, name: str, options: ReadOptions) -> Sheet:
    text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE) if "```" in text else text
    layout = find_layout(text, name, options)
    body = "".join(text.split("\n", layout.first_line)[layout.first_line :])
    content = _without_comments(body, layout).encode(errors="replace")
    frame = _parse(content, layout, name, na_values=[""])

    is_filled = np.column_stack([_is_filled(frame[column]) for column in frame])
    rows = np.flatnonzero(is_filled.any(axis=1))
    lines = rows + layout.first_line + 1
    if len(beyond := np.flatnonzero(is_filled[rows, layout.width :].any(axis=1))) > 0:
        raise _too_many_cells(name, lines[beyond[0]], layout)

    def as_typed(columns: list[int]) -> pd.DataFrame:
        typed = _parse(content, layout, name, dtype=str, usecols=columns)
        return typed.iloc[rows].fillna("")

    kept = frame.iloc[rows if len(rows) < len(frame) else slice(None), : layout.width]
    return Sheet(name, layout.names, kept, as_typed, lines, layout.separator == ";")


def _without_comments(text: str, layout: Layout) -> str:
    """They become empty lines, so that the others keep their numbers."""

    def unless_comment(line: re.Match[str]) -> str:
        return "" if is_comment(line[0], layout.separator, layout.width) else line[0]

    return re.sub(r"^#.*$", unless_comment, text, flags=re.MULTILINE) if "#" in text else text


def _parse(content: bytes, layout: Layout, name: str, **settings: Any) -> pd.DataFrame:
    # The header that is put on top leaves room for trailing separators.
    columns = range(layout.width + 8)
    top = layout.separator.join(f"c{column}" for column in columns).encode() + b"\n"
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame: pd.DataFrame = pd.read_csv(
                io.BytesIO(top + b"\n" + content),
                sep=r"\s+" if layout.separator == SPACES else layout.separator,
                header=0,
                names=list(columns),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=layout.separator != "\t",
                **settings,
            )
    except pd.errors.ParserError as error:
        place = re.search(r"(line|row) (\d+)", str(error))
        line = int(place[2]) + layout.first_line - 2 + (place[1] == "row") if place else 0
        if "Expected" in str(error):
            raise _too_many_cells(name, line, layout) from error
        raise InputError(f"{name}, line {line}: a quotation mark is never closed") from error
    return frame.iloc[1:]


def _is_filled(column: "pd.Series[Any]") -> Any:
    if column.dtype.kind in "fiub":
        return column.notna().to_numpy()
    return (column.notna() & (column.astype(str).str.strip() != "")).to_numpy()


def _too_many_cells(name: str, line: int, layout: Layout) -> InputError:
    return InputError(
        f"{name}, line {line} has more than the table's {layout.width} cells: put quotes around "
        f"any cell that holds {layout.separator!r}, or set --separator"
    )


def sheet_of_workbook(content: bytes, name: str, options: ReadOptions) -> Sheet:
    """Through text, so that titles, headers and typed numbers follow the same rules."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
        sheets = pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="openpyxl"
        )
    filled = [title for title, cells in sheets.items() if not cells.empty] or list(sheets)
    if options.sheet:
        filled = [title for title in sheets if _folded(str(title)) == _folded(options.sheet)]
        if not filled:
            raise InputError(f"--sheet {options.sheet}: {name} has {', '.join(map(str, sheets))}")
    elif len(filled) > 1:
        notify(f"{name} has {len(filled)} sheets: reading {filled[0]!r}; choose with --sheet")
    text = sheets[filled[0]].to_csv(header=False, index=False, quoting=csv.QUOTE_MINIMAL)
    return sheet_of_text(text.replace("\r\n", "\n"), name, replace(options, separator=","))
