"""A DataFrame, or an array with text, for the metrics that choose among its columns."""

from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.metrics.metric import Metric
from mac_cli.reading.categories import coded, is_different_in_every_row
from mac_cli.reading.model import Account, Points, ReadOptions
from mac_cli.reading.naming import the_place_columns
from mac_cli.reading.points import prepare

# For each feature: its column's place in X, and whether it holds categories.
Choice = list[tuple[int, bool]]


class _Column(NamedTuple):
    title: str | int
    cells: Any
    is_gap: Any
    is_numeric: bool


def column_names(X: Any) -> list[str]:
    """Empty unless X is a DataFrame. A name that is no text counts as none."""
    return [name if isinstance(name, str) else "" for name in getattr(X, "columns", ())]


def needs_choice(X: Any, metric: Metric) -> bool:
    if metric.takes == "numbers":
        return False
    if column_names(X):
        return True
    is_table = isinstance(X, list | tuple) or getattr(X, "dtype", np.dtype(float)).kind in "OU"
    cells = np.asarray(X, object) if is_table and metric.takes == "categories" else np.empty(0)
    return cells.ndim == 2 and any(isinstance(cell, str) for cell in cells.flat)


def points_of_frame(X: Any, metric: Metric, choice: Choice | None = None) -> tuple[Points, Choice]:
    """New rows are read by the choice that was made for the fitted ones."""
    columns = _columns(X)
    if len(columns[0].cells) == 0:
        raise InputError("X has 0 rows, and at least 1 is needed")
    choice = choice or _choose(columns, metric)
    features, categories = [], {}
    for place, (number, is_category) in enumerate(choice):
        if is_category:
            codes, categories[place] = coded(_text(columns[number]))
        features.append(codes if is_category else _numbers(columns[number]))
    account = Account([(columns[number].title, 1) for number, _ in choice])
    points = Points(
        name="X",
        ids=range(len(features[0])),
        account=account,
        features=np.column_stack(features),
        categories=categories,
    )
    prepare(
        points, ReadOptions("points"), lambda r, c: f"X, row {r + 1}, {account.describe_feature(c)}"
    )
    return points, choice


def _choose(columns: list[_Column], metric: Metric) -> Choice:
    if metric.takes == "places":
        found = the_place_columns([str(column.title) for column in columns], "X")
        choice = [(number, False) for number in sorted(found) or range(len(columns))]
        why = "which --metric geo does not use"
    else:
        choice = [
            (number, not column.is_numeric)
            for number, column in enumerate(columns)
            if column.is_numeric or not is_different_in_every_row(_text(column))
        ]
        why = "whose text is different in every row"
    if others := [c.title for number, c in enumerate(columns) if number not in dict(choice)]:
        notify(f"left out the column(s) {', '.join(map(repr, others[:8]))}, {why}")
    if not choice:
        raise InputError("X has no column to cluster by")
    return choice


def _columns(X: Any) -> list[_Column]:
    names = column_names(X)
    if hasattr(X, "iloc"):
        series = [X.iloc[:, number] for number in range(len(names))]
        series = [s.dt.total_seconds() if s.dtype.kind == "m" else s for s in series]
        found = [(s.to_numpy(object), s.isna().to_numpy(), _is_numeric(s)) for s in series]
    else:
        table = np.asarray(X, object)
        found = [(cells, np.array([c is None or c != c for c in cells]), None) for cells in table.T]
    columns = []
    for number, (cells, is_gap, is_numeric) in enumerate(found):
        if is_numeric is None:
            is_numeric = all(isinstance(c, Number | np.bool_) for c in cells[~is_gap])
        columns.append(_Column((names and names[number]) or number + 1, cells, is_gap, is_numeric))
    return columns


def _is_numeric(series: Any) -> bool | None:
    """None where the dtype leaves it to the cells."""
    return None if series.dtype == object else series.dtype.kind in "fiub"


def _text(column: _Column) -> list[str]:
    return ["" if gap else str(cell) for cell, gap in zip(column.cells, column.is_gap, strict=True)]


def _numbers(column: _Column) -> Any:
    try:
        return np.where(column.is_gap, np.nan, column.cells).astype(np.float64)
    except (ValueError, TypeError) as error:
        raise InputError(f"X, column {column.title!r} must hold only numbers: {error}") from error
