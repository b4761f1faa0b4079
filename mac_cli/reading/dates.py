"""Dates as days since 1970, and durations as seconds, however they were stored or typed."""

import contextlib
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.reading.missing import is_gap
from mac_cli.reading.naming import same_name
from mac_cli.reading.table import ColumnType, Table
from mac_cli.support.arrays import Array, Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Of a date whose parts are set apart by single blanks.
_DAYS = "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"
_NAMED_DAYS = "%d %b %Y", "%b %d %Y", "%d %b %y", "%d %B %Y", "%B %d %Y"
_HOURS = "", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p"
_PACKED = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")
_MAY_BE_PACKED = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])|[0-3]?\d[0-3]\d(19|20)\d\d"
    r"|\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])|1\d{9}(\d{3})*"  # the last counts from 1970
)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")


def time_values(times: Array) -> tuple[ColumnType, Floats]:
    """Of NumPy's datetime64 or timedelta64, with NaN for NaT."""
    if np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype(f"{times.dtype.kind}8[s]")
    if times.dtype.kind == "m":
        return ColumnType.DURATIONS, _in_units(times, np.timedelta64(1, "s"))
    return ColumnType.DATES, _in_units(times - np.datetime64(0, "D"), np.timedelta64(1, "D"))


def object_values(cells: Sequence[Any]) -> tuple[ColumnType, Floats] | None:
    """The same of Python's or NumPy's scalars, if all but the Nones are of one of those kinds."""
    plain = [c.astype(f"{c.dtype.kind}8[us]").item() if _is_numpy_time(c) else c for c in cells]
    if all(isinstance(cell, timedelta | None) for cell in plain):
        return ColumnType.DURATIONS, np.array(
            [c if c is None else c.total_seconds() for c in plain], float
        )
    if all(isinstance(cell, date | None) for cell in plain):
        return ColumnType.DATES, np.array([c and _days(c) for c in plain], float)
    return None


def seconds_of_text(table: Table, number: int) -> Floats | None:
    """None unless the column spells durations, as a workbook and pandas do: 1 day, 6:00:00."""
    cells = table.columns[number].text() if table.columns[number].type == ColumnType.TEXT else []
    found = {cell: _DURATION.fullmatch(cell) for cell in cells if not is_gap(cell)}
    seconds = {
        c: np.array(m.groups("0"), float) @ [86400, 3600, 60, 1] for c, m in found.items() if m
    }
    if not 0 < len(found) == len(seconds):
        return None
    notify(f"{table.describe_column(number)} counts in seconds")
    return np.array([seconds.get(cell, np.nan) for cell in cells])


def days_of_text(table: Table, number: int) -> Floats | None:
    """None unless the column spells dates. Where day and month could be swapped, it is refused."""
    column = table.columns[number]
    if column.type in (ColumnType.DATES, ColumnType.DURATIONS) or column.width > 1:
        return None
    cells = list(map(same_name, column.text()))
    distinct = [cell for cell in dict.fromkeys(cells) if not is_gap(cell)]
    if not distinct:
        return None
    where = f"{table.describe_cell(cells.index(distinct[0]), number)}: {distinct[0]!r}"
    if column.type == ColumnType.TEXT:
        readings = _readings(table, number, cells, distinct)
    elif len(days := _parsed(distinct, _unpacked)) == len(distinct):
        readings = [days]
        notify(f"{where} is read as a date, so it counts in days")
    else:
        readings = []
        if all(map(_MAY_BE_PACKED.fullmatch, distinct)):
            notify(f"{where} is read as a number: if it is a date, write it as 2020-01-31")
    if any(reading != readings[0] for reading in readings):
        raise InputError(f"{where} could have its day or its month first: write it as 2020-01-31")
    if not readings:
        return None
    by_cell = dict(zip(distinct, readings[0], strict=True))
    return np.array([by_cell.get(cell, np.nan) for cell in cells])


def _readings(
    table: Table, number: int, cells: list[str], distinct: list[str]
) -> list[list[float]]:
    """The days under each format that fits all the cells."""
    parsers: list[Callable[[str], datetime]] = [_in_iso_format]
    parsers += [partial(_in_format, days) for days in (*_DAYS, *_NAMED_DAYS)]
    readings = []
    for parse in parsers:
        readings.append(_parsed(distinct, parse))
        if len(readings[0]) == len(distinct):
            break
    if 0 < (longest := max(map(len, readings))) < len(distinct):
        cell = distinct[longest]
        where = table.describe_cell(cells.index(cell), number)
        raise InputError(f"{where}: {cell[:60]!r} is no date like those above it")
    return [days for days in readings if len(days) == len(distinct)]


def _parsed(cells: Sequence[str], parse: Callable[[str], datetime]) -> list[float]:
    """Up to the first cell that is no such date."""
    days: list[float] = []
    with contextlib.suppress(ValueError):
        days.extend(_days(parse(cell)) for cell in cells)
    return days


def _in_iso_format(cell: str) -> datetime:
    return datetime.fromisoformat(cell.removesuffix(" UTC"))


def _in_format(days: str, cell: str) -> datetime:
    parts = " ".join(re.findall(r"\d+|[^\W\d]+", cell))
    for hours in _HOURS:
        with contextlib.suppress(ValueError):
            return datetime.strptime(parts, days + hours)
    raise ValueError(cell)


def _unpacked(cell: str) -> datetime:
    if not _PACKED.fullmatch(cell):
        raise ValueError(cell)
    return datetime.fromisoformat(f"{cell[:8]}T{cell[8:] or '00'}")


def _days(day: date) -> float:
    """A time without a zone counts as UTC."""
    moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(days=1)


def _in_units(durations: Array, unit: np.timedelta64) -> Floats:
    """The whole units apart from the rest, so that the rounding is the same for any storage."""
    with np.errstate(invalid="ignore"):
        whole, rest = np.divmod(durations, unit)
    return np.asarray(whole + rest / unit)


def _is_numpy_time(cell: object) -> bool:
    return isinstance(cell, np.datetime64 | np.timedelta64)
