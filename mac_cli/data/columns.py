"""Which columns hold numbers, and which decimal mark those use."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mac_cli.arrays import Bools, Floats
from mac_cli.data.numerals import parse
from mac_cli.data.sheet import Sheet
from mac_cli.errors import InputError

_MARKS = (".", ",")


class _Readings(NamedTuple):
    """A column under each decimal mark."""

    cells: list[str]
    values: Floats  # rows × marks
    is_valid: Bools

    @property
    def is_numeric(self) -> bool:
        """Half its cells, gaps aside, so that a stray word is an error and drops no column."""
        numbers = int((~np.isnan(self.values)).any(axis=1).sum())
        return numbers >= max(int((~self.is_valid.any(axis=1)).sum()), 1)

    @property
    def votes(self) -> list[int]:
        """For each mark, the cells that make sense with it alone."""
        return [int((self.is_valid[:, m] & ~self.is_valid[:, 1 - m]).sum()) for m in (0, 1)]


def numeric_columns(sheet: Sheet, columns: list[int], decimal: str | None) -> dict[int, Floats]:
    """The values, with NaN for a gap, of those columns that are not text, dates or empty."""
    native = [c for c in columns if sheet.frame[c].dtype.kind in "fiub"]
    typed = _read_as_typed(sheet, [column for column in columns if column not in native])
    has_commas = any(not _is_plain(readings) for readings in typed.values())
    if sheet.lines is not None and (has_commas or sheet.suggests_comma or decimal == ","):
        typed |= _read_as_typed(sheet, native)  # pandas took 1.234 for a fraction
        native = []

    votes = np.sum([[0, 0], *(readings.votes for readings in typed.values())], axis=0)
    usual = decimal or (_MARKS[int(votes.argmax())] if np.count_nonzero(votes) == 1 else None)
    found = {column: _choose(sheet, column, typed[column], decimal, usual) for column in typed}
    for column in native:
        cells = sheet.frame[column]
        if cells.notna().any():
            is_float = cells.dtype in (np.float32, np.float64)  # and then it needs no copy
            found[column] = cells.to_numpy() if is_float else cells.to_numpy(float, na_value=np.nan)
    return dict(sorted(found.items()))


def _read_as_typed(sheet: Sheet, columns: list[int]) -> dict[int, _Readings]:
    if not columns:
        return {}
    texts, found = sheet.as_typed(columns), {}
    for column in columns:
        codes, distinct = pd.factorize(texts[column])
        numerals = [parse(cell) for cell in distinct]
        is_valid = np.array([[value is not None for value in numeral] for numeral in numerals])
        values = np.array(numerals, np.float64)
        readings = _Readings(texts[column].tolist(), values[codes], is_valid[codes])
        if readings.is_numeric:
            found[column] = readings
    return found


def _is_plain(readings: _Readings) -> bool:
    return not any("," in cell for cell in readings.cells)


def _choose(
    sheet: Sheet, column: int, readings: _Readings, stated: str | None, usual: str | None
) -> Floats:
    """The stated mark, or the column's own, or the other columns'. 1,234 alone is not guessed."""
    points, commas = readings.votes
    mark = stated or (_MARKS[commas > points] if points + commas > 0 else usual)
    if mark is None and _is_plain(readings) and not sheet.suggests_comma:
        mark = "."
    if mark is None:
        with_point, with_comma = readings.values.T
        for row in np.flatnonzero((with_point != with_comma) & ~np.isnan(with_point))[:1].tolist():
            raise InputError(
                f"{sheet.describe_cell(row, column)}: {readings.cells[row]!r} could be "
                f"{with_point[row]:g} or {with_comma[row]:g}: give --decimal . or --decimal ,"
            )
    chosen = _MARKS.index(mark or ".")
    for row in np.flatnonzero(~readings.is_valid[:, chosen])[:1].tolist():
        advice = f"correct it, or leave the column out with --drop {column + 1}"
        if not math.isnan(readings.values[row, 1 - chosen]):
            advice = f"the decimal mark here is {mark!r} (see --decimal)"
        elif row == 0 and sheet.names is None:
            advice += "; if this row holds the names, give --header"
        raise InputError(
            f"{sheet.describe_cell(row, column)}: {readings.cells[row]!r} is not a number: {advice}"
        )
    return readings.values[:, chosen]
