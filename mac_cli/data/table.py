"""A table or an array as points or as a matrix: ids, labels, gaps and scaling."""

import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mac_cli.arrays import Array, Floats, Ints
from mac_cli.data.columns import numeric_columns
from mac_cli.data.doubts import ends_with_totals, question_points
from mac_cli.data.matrix import as_matrix, refuse_if_ambiguous
from mac_cli.data.model import Data, Points, ReadOptions
from mac_cli.data.sheet import Sheet
from mac_cli.errors import InputError, notify
from mac_cli.parallel import spans


class Roles(NamedTuple):
    id: int | None
    label: int | None
    numbers: dict[int, Floats]


def column_roles(sheet: Sheet, options: ReadOptions) -> Roles:
    label = sheet.find(options.label, "--label") if options.label else None
    taken = {label, *(sheet.find(name, "--drop") for name in options.drop)}
    id_column = sheet.find(options.id, "--id") if options.id else _id_column(sheet, taken)
    candidates = [column for column in range(sheet.width) if column not in {*taken, id_column}]
    numbers = numeric_columns(sheet, candidates, options.decimal)
    left_out = [column for column in candidates if column not in numbers]
    if options.kind == "matrix" and id_column is None and left_out[:1] == [0]:
        id_column = left_out.pop(0)
    _explain_left_out(sheet, left_out, has_numbers=bool(numbers))
    return Roles(id_column, label, numbers)


def read_table(sheet: Sheet, options: ReadOptions) -> Data:
    id_column, label, numbers = column_roles(sheet, options)
    if ends_with_totals(sheet, numbers):
        sheet, numbers = sheet.without_last_row(), {c: cells[:-1] for c, cells in numbers.items()}
    ids = range(len(sheet.frame)) if id_column is None else _ids(sheet, id_column)
    columns = list(numbers)
    if options.kind is None:
        question_points(sheet, ids, numbers)
    if options.kind == "matrix" and sheet.names and len(ids) == len(columns):
        by_name = {sheet.name_of(column): column for column in columns}
        if id_column is None:
            ids = [sheet.name_of(column) for column in columns]
        elif set(ids) == set(by_name):  # the columns may be sorted otherwise than the rows
            columns = [by_name[str(name)] for name in ids]
    points = Points(
        name=sheet.name,
        ids=ids,
        classes=None if label is None else _classes(sheet, label, options),
        features=np.column_stack([numbers[column] for column in columns]),
    )
    return prepare(points, options, lambda row, column: sheet.describe_cell(row, columns[column]))


def prepare(points: Points, options: ReadOptions, describe: Callable[[int, int], str]) -> Data:
    """Check an array of numbers, and turn it into what the options say that it is."""
    if options.kind == "matrix":
        return as_matrix(points, options, describe)
    if options.kind is None:
        refuse_if_ambiguous(points)
    points = _without_gaps(points, options.missing, describe)
    return standardized(points) if options.standardize else points


def standardized(points: Points) -> Points:
    """Each column at mean 0 and variance 1. A constant one becomes 0."""
    values: Floats = points.features.astype(np.float64)
    is_constant = values.max(axis=0) == values.min(axis=0)
    values = np.ldexp(values, -np.frexp(np.abs(values).max(axis=0))[1], out=values)
    values -= values.mean(axis=0)
    values /= np.where(is_constant, np.inf, values.std(axis=0))
    return replace(points, features=values)


def _id_column(sheet: Sheet, taken: set[int | None]) -> int | None:
    for column in range(sheet.width if sheet.names else 0):
        name = sheet.name_of(column).lower()
        is_index = column == 0 and name in ("", "unnamed: 0", "#") and sheet.frame[0].notna().any()
        if (name == "id" or is_index) and column not in taken:
            if is_index and any(sheet.name_of(c).lower() == "id" for c in range(sheet.width)):
                taken.add(column)  # pandas' index, beside real ids
                continue
            notify(f"using {sheet.describe_column(column)} as the ids")
            return column
    return None


def _ids(sheet: Sheet, column: int) -> range | list[str]:
    ids = sheet.text(column)
    for row in np.flatnonzero(pd.Index(ids).duplicated())[:1].tolist():
        notify(f"{sheet.describe_cell(row, column)}: the id {ids[row]!r} is not unique")
    return ids


def _classes(sheet: Sheet, column: int, options: ReadOptions) -> Ints:
    """-1 for a row without a label, which only `--missing drop` lets through."""
    labels = np.array([unicodedata.normalize("NFKC", cell) for cell in sheet.text(column)], object)
    if options.missing != "drop":
        for row in np.flatnonzero(labels == "")[:1].tolist():
            raise InputError(
                f"{sheet.describe_cell(row, column)} has no label: "
                "fill it in, or give --missing drop"
            )
    codes, distinct = pd.factorize(np.where(labels == "", None, labels))  # type: ignore[call-overload]
    spellings: dict[str, str] = {}
    for label in distinct:
        if (other := spellings.setdefault(label.casefold().rstrip("."), label)) != label and len(
            label
        ) > 1:
            notify(f"the labels {other!r} and {label!r} count as different classes")
    return np.asarray(codes, np.int64)


def _explain_left_out(sheet: Sheet, columns: list[int], has_numbers: bool) -> None:
    if not has_numbers:
        raise InputError(
            f"{sheet.name} has no column of numbers to cluster by; if its {sheet.width} column(s) "
            "were split wrongly, set --separator"
        )
    for column in columns:
        if sheet.frame[column].notna().any():
            name = sheet.name_of(column)
            choice = name if name.isidentifier() else column + 1
            notify(
                f"left out {sheet.describe_column(column)}, which is not numbers: "
                f"use it with --label {choice} or --id {choice}"
            )
        elif sheet.name_of(column):
            notify(f"left out {sheet.describe_column(column)}, which is empty")


def _without_gaps(points: Points, missing: str, describe: Callable[[int, int], str]) -> Points:
    values: Array = points.features
    strips = spans(0, len(values), 2**14)
    has_gap = np.concatenate([~np.isfinite(values[rows]).all(axis=1) for rows in strips])
    if points.classes is not None:
        has_gap |= points.classes < 0
    rows = np.flatnonzero(has_gap)
    if len(rows) == 0:
        return points
    if missing == "error":
        column = int(np.isfinite(values[rows[0]]).argmin())
        what = "is infinite" if np.isinf(values[rows[0], column]) else "has no value"
        raise InputError(
            f"{describe(int(rows[0]), column)} {what}: give --missing drop or --missing mean"
        )
    if missing == "mean":
        is_known = np.isfinite(values)
        means = (np.where(is_known, values, 0) / np.maximum(is_known.sum(axis=0), 1)).sum(axis=0)
        notify(f"filled the gaps in {points.describe_rows(rows)} with column means")
        return replace(points, features=np.where(is_known, values, means))
    if len(rows) == len(values):
        raise InputError(f"each of the {len(rows):,} rows has a gap, so --missing drop leaves 0")
    notify(f"dropped {points.describe_rows(rows)} for gaps")
    return points.take(np.flatnonzero(~has_gap))
