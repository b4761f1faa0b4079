"""The one typed table that every format gives, before any column has a role."""

import enum
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple

import numpy as np

from mac_cli.errors import InputError, if_offered, option
from mac_cli.reading.naming import folded
from mac_cli.reading.numerals import Readings
from mac_cli.reading.text.decoding import Text
from mac_cli.reading.text.layout import Layout
from mac_cli.reading.text.line_ranges import format_ranges
from mac_cli.support.arrays import Array, Cells, Ints

_MOST_LISTED = 200


def _without_tuple_marks(name: str) -> str:
    """A name on several levels may also be spelt as pandas stores it: ('sales', 'mean')."""
    return folded(re.sub(r"^\('|', '|'\)$", "", name))


class ColumnType(enum.Enum):
    NUMBERS = enum.auto()
    VECTORS = enum.auto()
    CODES = enum.auto()  # digits with leading zeros, such as postcodes
    DATES = enum.auto()  # whose values are days since 1970
    DURATIONS = enum.auto()  # whose values are seconds
    TEXT = enum.auto()
    NOTHING = enum.auto()


class Declared(enum.Enum):
    """What the format itself says of a column, in the words of a notice."""

    INDEX = "a stored index"
    PARTITION = "a partition key"
    CATEGORY = "nominal"


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    cells: Callable[[], Cells]  # as typed, without blanks around them, and empty for a null
    values: Array | None = None  # of plain numbers or of vectors, with NaN for a gap
    mark: str = ""  # the decimal mark that `values` assumes, if it matters
    readings: Readings | None = None  # of numbers that are not plain
    declared: Declared | None = None
    fault: tuple[int, str] | None = None  # a row that keeps the column from being used, and why
    is_string: bool = False  # in a source that has types, whatever it spells
    levels: Sequence[str] = ()  # the categories in their order, if they have one

    @property
    def size(self) -> int:
        return len(self.cells() if self.values is None else self.values)

    @property
    def width(self) -> int:
        return 1 if self.values is None or self.values.ndim == 1 else self.values.shape[1]

    def text(self) -> list[str]:
        return list(self.cells().to_pylist())

    def whole_numbers(self) -> Array | None:
        """Its values without the gaps, if none has a fraction."""
        if self.values is None or self.values.ndim > 1:
            return None
        known = self.values[~np.isnan(self.values)]
        return known if len(known) > 0 and np.all(known == np.round(known)) else None

    def has_fractions(self) -> bool:
        return self.type == ColumnType.NUMBERS and self.whole_numbers() is None

    def first_rows(self, count: int) -> "Column":
        return replace(
            self,
            cells=lambda: self.cells()[:count],
            values=None if self.values is None else self.values[:count],
            readings=self.readings and self.readings.first_rows(count),
            fault=self.fault if self.fault and self.fault[0] < count else None,
        )


class SourceText(NamedTuple):
    """The text that a table was read from."""

    text: Text
    layout: Layout


class Sheet(NamedTuple):
    """Where a table lies in its workbook."""

    workbook: IO[bytes]
    member: str  # of the archive
    row_at: dict[int, int]  # the sheet's row for each line of its text, both from 1
    merged: Sequence[tuple[int, int, int, int]]  # first column and row, and last, from 1


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    size: int
    has_names: bool = True
    lines: Ints | None = None  # of each row in the file
    suggests_comma: bool = False  # semicolons go with decimal commas
    block: Array | None = None  # rows × columns, if the plain columns' values are views of it
    # The input itself, in whichever forms there are, for writing it out again:
    typed: SourceText | None = None
    sheet: Sheet | None = None
    arrow: Any = None
    decimal: str | None = None  # the mark, if it was stated

    @property
    def width(self) -> int:
        return len(self.columns)

    @functools.cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def first_rows(self, count: int) -> "Table":
        if count == self.size:
            return self
        columns = [column.first_rows(count) for column in self.columns]
        block = None if self.block is None else self.block[:count]
        return replace(self, columns=columns, size=count, block=block)

    def unmerged(self, column: int) -> list[str]:
        """A workbook stores a value that spans several rows in the first alone."""
        cells = self.columns[column].text()
        if self.sheet and self.sheet.merged and self.lines is not None:
            rows = np.array([self.sheet.row_at[line] for line in self.lines[: len(cells)].tolist()])
            for left, top, _, bottom in self.sheet.merged:
                first, stop = np.searchsorted(rows, [top, bottom + 1])
                if left == column + 1 and first < stop:
                    cells[first:stop] = [cells[first]] * (stop - first)
        return cells

    def title(self, column: int) -> str | int:
        return self.columns[column].name or column + 1

    def describe_column(self, column: int) -> str:
        return f"column {self.title(column)!r}"

    def describe_cell(self, row: int, column: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines_of(row)[0]})"
        return f"{self.name}, row {row + 1}{line}, {self.describe_column(column)}"

    def lines_of(self, row: int) -> range:
        """As the user's editor or spreadsheet numbers them."""
        assert self.lines is not None
        first = int(self.lines[row])
        if self.sheet:
            return range(self.sheet.row_at[first], self.sheet.row_at[first] + 1)
        texts = (c.cells()[row].as_py() for c in self.columns if self.typed and c.values is None)
        return range(first, first + 1 + sum(text.count("\n") for text in texts))

    def how_to_drop(self, column: int) -> str:
        return "leave the column out" + if_offered(
            "drop", f" with {option('drop', self.argument(column))}"
        )

    def how_to_skip(self, rows: Sequence[int]) -> str:
        if self.lines is None:
            return f"remove {'it' if len(rows) == 1 else 'them'} from {self.name}"
        lines = format_ranges(line for row in rows[:_MOST_LISTED] for line in self.lines_of(row))
        return f"give {option('skip_lines', lines)}" + " and so on" * (len(rows) > _MOST_LISTED)

    def argument(self, column: int) -> str | int:
        """How a command line can name the column, in any shell."""
        name = self.columns[column].name
        is_plain = all(word.isidentifier() for word in name.split(" "))
        return name if is_plain and self.names.count(name) == 1 else column + 1

    def check(self, column: int) -> None:
        """Before the column is put to any use."""
        if fault := self.columns[column].fault:
            raise InputError(
                f"{self.describe_cell(fault[0], column)} {fault[1]}: correct it, or "
                f"{self.how_to_drop(column)}"
            )

    def find(self, wanted: str, parameter: str) -> int:
        """A column by its name, in any case, or by its number from 1."""
        for fold in (str.strip, folded, _without_tuple_marks):
            key = fold(wanted)
            found = [column for column, name in enumerate(self.names) if fold(name) == key != ""]
            if len(found) > 1:
                numbers = " and ".join(str(column + 1) for column in found)
                raise InputError(
                    f"{option(parameter, wanted)} fits columns {numbers}: give its number"
                )
            if found:
                return found[0]
        if wanted.strip().isdecimal() and 1 <= float(wanted) <= self.width:
            return int(wanted) - 1
        names = [name for name in self.names if name]
        known = f"{', '.join(names[:30])}{', …' * (len(names) > 30)}, or " if names else ""
        choices = f"{known}1 to {self.width}" if self.width else "none"
        raise InputError(
            f"{option(parameter, wanted)}: {self.name} has no such column; it has {choices}"
        )
