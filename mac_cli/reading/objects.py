"""Points or a graph from what a Python program holds: arrays, DataFrames and NetworkX's graphs."""

import sys
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from mac_cli.errors import InputError, notify, option
from mac_cli.reading.arrays import read_array, read_sparse, refuse_empty
from mac_cli.reading.categories import is_different_in_every_row
from mac_cli.reading.edges import edges_of_network
from mac_cli.reading.formats import frames
from mac_cli.reading.formats.networks import network_of
from mac_cli.reading.header_rows import check_header_rows
from mac_cli.reading.model import Data, Points
from mac_cli.reading.naming import WEIGHTS, the_place_columns
from mac_cli.reading.numerals import is_number
from mac_cli.reading.options import NUMERIC, ReadOptions
from mac_cli.reading.points import points_of_table
from mac_cli.reading.roles import Roles
from mac_cli.reading.roles.points import holds_categories
from mac_cli.reading.table import ColumnType, Declared, Table

# For each feature: its column's place in X, and whether it holds categories.
Features: TypeAlias = list[tuple[int, bool]]


def is_networkx(X: object) -> bool:
    return "networkx" in sys.modules and isinstance(X, sys.modules["networkx"].Graph)


def is_table(X: Any, takes: str) -> bool:
    """Whether its columns have types or names of their own, unlike those of an array of numbers."""
    if frames.is_frame(X):
        is_sparse = hasattr(X, "sparse") and all(kind.fill_value == 0 for kind in X.dtypes)
        return not (is_sparse and takes in NUMERIC)
    if not isinstance(X, list | tuple | np.ndarray):
        return False
    kind = X.dtype.kind if isinstance(X, np.ndarray) else "O"
    if kind in "OU" and takes == "categories":
        cells = np.asarray(X, object)
        return cells.ndim == 2 and any(isinstance(cell, str) for cell in cells.flat)
    return kind in "mM" and np.ndim(X) == 2


def read_object(X: Any, options: ReadOptions) -> Data:
    """Anything but a table of points."""
    is_graph = options.kind == "matrix"
    if is_networkx(X):
        if not is_graph or len(X) == 0:
            raise InputError('a NetworkX graph needs metric="precomputed", and at least 1 node')
        return edges_of_network(network_of(X, "X", WEIGHTS), options)
    if sparse.issparse(X):
        return read_sparse(X, "X", options)
    array = _numbers(X)
    if array.ndim == 1 and not is_graph:
        raise InputError(
            'X has one dimension: give X[:, None] for one feature, or metric="precomputed" for '
            "condensed distances"
        )
    return read_array(array, "X", options)


def read_points(X: Any, takes: str, features: Features | None = None) -> tuple[Points, Features]:
    """Of a table. New rows are read by the features that were chosen for the fitted ones."""
    table, options = frames.table_of_frame(X, "X"), ReadOptions("points", drops_totals=False)
    refuse_empty("X", (table.size, table.width))
    if features is None:
        check_header_rows(table, options)
        features = _features(table, takes)
    categories = [column for column, is_category in features if is_category]
    ordinal = [column for column in categories if table.columns[column].levels]
    roles = Roles([column for column, _ in features], categories=categories, ordinal=ordinal)
    points = points_of_table(table, roles, options)
    assert isinstance(points, Points)
    return points, features


def unmasked(X: Any) -> Any:
    """A masked cell is a gap. NumPy and scikit-learn would use the value under the mask."""
    rows = X if isinstance(X, list | tuple) else ()
    if np.ma.isMaskedArray(X) or any(map(np.ma.isMaskedArray, rows)):
        return np.ma.filled(np.ma.asarray(X).astype(float), np.nan)
    return X


def as_matrix(X: Any) -> Any:
    """With a DataFrame's columns in the order of its rows, and durations in seconds."""
    X = frames.in_the_order_of(frames.labels_of(X.index), X) if hasattr(X, "iloc") else X
    return in_seconds(X)


def in_seconds(X: Any) -> Any:
    kinds = {kind.kind for kind in getattr(X, "dtypes", ()) if isinstance(kind, np.dtype)}
    if kinds == {"m"} or (isinstance(X, np.ndarray) and X.dtype.kind == "m"):
        return np.asarray(X) / np.timedelta64(1, "s")
    return X


def _features(table: Table, takes: str) -> Features:
    """All the columns, unless the metric has no use for some."""
    own = [c for c, column in enumerate(table.columns) if column.declared != Declared.INDEX]
    features, why = [(column, False) for column in own], ""
    if takes == "places" and (found := the_place_columns(table.names[: len(own)], "X")):
        features = [(c, False) for c in sorted(found)]
        why = f"which {option('metric', 'geo')} does not use"
    elif takes == "indicators":
        features = [(column, _holds_only_words(table, column)) for column in own]
    elif takes == "categories":
        features, why = [], "whose text is different in every row"
        for number in own:
            column = table.columns[number]
            is_category = holds_categories(column)
            if column.levels or not is_category or not is_different_in_every_row(column.text()):
                features.append((number, is_category))
    if others := [table.title(column) for column in sorted(set(own) - set(dict(features)))]:
        notify(f"left out the column(s) {', '.join(map(repr, others[:8]))}, {why}")
    if not features:
        raise InputError("X has no column to cluster by")
    return features


def _holds_only_words(table: Table, number: int) -> bool:
    """Text among numbers stays an error, and so do names that no two rows share."""
    column = table.columns[number]
    if column.type != ColumnType.TEXT or is_different_in_every_row(column.text()):
        return False
    return not any(map(is_number, set(column.text())))


def _numbers(X: Any) -> Any:
    try:
        array = np.asarray(unmasked(X))
        return array.astype(np.float64) if array.dtype == object else array
    except (ValueError, TypeError) as error:
        raise InputError(f"X must hold only numbers: {error}") from error
