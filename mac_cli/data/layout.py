"""Finding the table in a text: its separator, its header and its first row."""

import csv
import itertools
import re
from collections import Counter
from typing import NamedTuple

from mac_cli.data.model import ReadOptions
from mac_cli.data.numerals import is_gap, is_number
from mac_cli.errors import InputError, notify

SPACES = " "  # any run of blanks
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # of equally good ones, the first wins
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES}
_EDGE_ENDS = (
    r"from\w*,to\w*|src,de?st|source\w+,target\w+|(node|vertex|protein|gene|id)_?[1a],\1_?[2b]"
)
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 20_000


class Layout(NamedTuple):
    separator: str
    names: list[str] | None
    first_line: int  # of the data, from 0
    width: int


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> int:
        """The width without trailing separators."""
        return max((column + 1 for column, cell in enumerate(self.cells) if cell), default=0)


def split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == SPACES else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of enormous length
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_comment(line: str, separator: str, width: int) -> bool:
    """A row may start with # too, in an id such as #12: it has numbers, and the table's width."""
    if not line.startswith("#"):
        return False
    cells = split(line, separator)
    has_numbers = any(map(is_number, cells[1:]))
    return line.startswith("# ") or not (has_numbers and len(cells) >= width)


def find_layout(text: str, name: str, options: ReadOptions) -> Layout:
    found = itertools.islice(re.finditer(r"^.*$", text, re.MULTILINE), 50 * _SAMPLE_LINES)
    numbered = ((number, line[0]) for number, line in enumerate(found) if line[0].strip())
    lines = list(itertools.islice(numbered, _SAMPLE_LINES))
    stated = options.separator
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0][1])):  # Excel's hint
        stated, lines = stated or declared[1], lines[1:]
    if not lines:
        raise InputError(f"{name} has 0 rows, and at least 1 is needed")
    lines = lines[: max(20, _SAMPLE_CELLS * 8 // len(lines[-1][1]))]

    separator = _SEPARATOR_NAMES.get(stated, stated) if stated else _best_separator(lines)
    if len(separator) != 1:
        raise InputError(f"--separator takes one character, tab or space, not {separator!r}")
    rows = [row for n, line in lines if (row := _Row(n, line, split(line, separator))).filled]
    if not rows:
        raise InputError(f"{name} has 0 rows, and at least 1 is needed")
    usual = _usual_width([len(row.cells) for row in rows if not row.text.startswith("#")])
    body = [row for row in rows if not is_comment(row.text, separator, usual)] or rows
    width = max((row.filled for row in body if len(row.cells) == usual), default=body[-1].filled)
    names, first = _find_header(body, width, name, options)
    if names is None:
        names = _commented_header(rows, first, separator, width)
    if not stated and separator == "," and names is None:
        _refuse_one_column_of_decimals(body, first, name)
    return Layout(separator, names, first, max(width, len(names or ())))


def _usual_width(widths: list[int]) -> int:
    """Of equally common ones, the later: titles come first."""
    return Counter(reversed(widths)).most_common(1)[0][0] if widths else 1


def _best_separator(lines: list[tuple[int, str]]) -> str:
    """The one that gives most lines the same width; then the one that leaves most digits whole."""
    texts = [line for _, line in lines if not line.startswith("#")] or [lines[-1][1]]

    def merit(separator: str) -> tuple[int, int]:
        rows = [split(line, separator) for line in texts]
        usual = _usual_width([len(row) for row in rows])
        if usual == 1:
            return 0, 0
        even = [row for row in rows if len(row) == usual]
        digits = sum(len(cell) for row in even[-10:] for cell in row if is_number(cell))
        # Rows of a few widths are better than a separator that finds no number at all.
        return len(even) + len(rows) * (digits > 0), digits

    return max(_SEPARATORS, key=merit)


def _find_header(
    rows: list[_Row], width: int, name: str, options: ReadOptions
) -> tuple[list[str] | None, int]:
    """The names if there are any, and the first line of data. Narrower lines above are titles."""
    numeric = _numeric_columns(rows, width)
    wide = next((i for i, row in enumerate(rows) if _is_wide(row, width, numeric)), 0)
    if width == 1:  # a title is as wide as the header
        wide = max(next((i for i, row in enumerate(rows) if is_number(row.cells[0])), 0) - 1, 0)
    first, titles = rows[wide], rows[:wide]
    is_header = options.header
    if is_header is None:
        is_header = _looks_like_header(first, rows[wide + 1 :], numeric, options)
    names = first.cells[: max(first.filled, width)] if is_header else None
    if not is_header:
        while titles and any(
            is_number(titles[-1].cells[c]) for c in numeric if c < titles[-1].filled
        ):
            first = titles.pop()  # a row with gaps, and no title
        if titles and titles[-1].filled == width - 1 > 1 and titles[-1].text.startswith('"'):
            names = ["", *titles.pop().cells]  # R leaves the column of row names without a name
    if titles:
        notify(
            f"{name}: skipped {len(titles)} line(s) above the table, from {titles[0].text[:40]!r}"
        )
    return names, first.line + is_header


def _numeric_columns(rows: list[_Row], width: int) -> list[int]:
    later = rows[len(rows) // 2 :][-20:]
    cells = [[row.cells[c] for row in later if c < len(row.cells)] for c in range(width)]
    return [
        column
        for column, values in enumerate(cells)
        if 2 * sum(map(is_number, values)) >= max(sum(not is_gap(cell) for cell in values), 1)
    ]


def _is_wide(row: _Row, width: int, numeric: list[int]) -> bool:
    if row.filled == width or (len(row.cells) >= width and sum(map(bool, row.cells)) > width / 2):
        return True
    # A header may also name last columns that are empty at first, but a long title has no such fit.
    return row.filled > width and not numeric


def _looks_like_header(
    row: _Row, body: list[_Row], numeric: list[int], options: ReadOptions
) -> bool:
    known = {"id", *(n.lower() for n in (options.label, options.id, *options.drop) if n)}
    lowered = [cell.lower() for cell in row.cells]
    if lowered[:2] == ["source", "target"] or any(c in known and not c.isdigit() for c in lowered):
        return True
    cells = [row.cells[column] for column in numeric if column < len(row.cells)]
    numbers = [cell for cell in cells if is_number(cell)]
    words = sum(not is_gap(cell) for cell in cells) - len(numbers)
    if not numeric:
        return options.kind != "edges" or _is_edge_header(row)
    return words > len(numbers) or _is_numbering(row, numbers, body, numeric)


def names_edge_ends(names: list[str]) -> bool:
    return re.fullmatch(_EDGE_ENDS, ",".join(names[:2]).lower()) is not None


def _is_edge_header(row: _Row) -> bool:
    """Without weights, nothing but its words tells a header from an edge."""
    if is_header := names_edge_ends(row.cells):
        notify(
            f"the line {row.text[:40]!r} is taken as the header: if it is an edge, give --no-header"
        )
    else:
        notify(
            f"the line {row.text[:40]!r} is taken as an edge: if it is the header, give --header"
        )
    return is_header


def _is_numbering(row: _Row, numbers: list[str], body: list[_Row], numeric: list[int]) -> bool:
    """Columns named 0, 1, 2 by pandas, or by years, over values that look nothing like that."""
    if len(numbers) < 2 or not body or not all(cell.isdecimal() for cell in numbers):
        return False
    start = int(numbers[0])
    if list(map(int, numbers)) != list(range(start, start + len(numbers))):
        return False
    below = [later.cells[c] for later in body for c in numeric if c < len(later.cells)]
    if start == 0:
        unlike = row.cells[0] == "" or len(numbers) > 4 or not any(map(str.isdecimal, below))
    else:
        unlike = 1900 <= start <= 2100 and not any(cell in numbers for cell in below)
    if unlike:
        notify(
            f"the line {row.text[:40]!r} is taken as the header: if it is data, give --no-header"
        )
    return unlike


def _commented_header(rows: list[_Row], first: int, separator: str, width: int) -> list[str] | None:
    """NumPy's savetxt writes the header as a comment."""
    above = [row.text for row in rows if row.line == first - 1 and row.text.startswith("#")]
    cells = split(above[0][1:], separator) if above else []
    return cells if len(cells) == width else None


def _refuse_one_column_of_decimals(rows: list[_Row], first: int, name: str) -> None:
    above = [row for row in rows if row.line == first - 1]
    body = [row.text.strip() for row in rows if row.line >= first]
    if above and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in body):
        raise InputError(
            f"{name}: {body[0]!r} could be one number or two: give --separator ';' for one, "
            "or --separator ',' for two"
        )
