"""An argument with a value for each row: those values, or the name of a column that holds them."""

from collections.abc import Collection
from typing import Any, cast

import numpy as np
from scipy import sparse

from mac_cli.errors import InputError, notify
from mac_cli.reading.model import SideColumn
from mac_cli.support.arrays import Array, Floats


def names_among(*arguments: Any) -> list[str]:
    return [argument for argument in arguments if isinstance(argument, str)]


def without_columns(X: Any, names: Collection[str]) -> Any:
    if not names or not hasattr(X, "columns"):
        return X
    return X[[name for name in X.columns if name not in names]]


def cells_of(X: Any, given: Any, parameter: str, size: int) -> Array:
    """With None for a gap. A name may also be an attribute of a NetworkX graph's nodes."""
    if isinstance(given, str):
        if not _has_column(X, given):
            raise InputError(f"{parameter}={given!r}: X has no such column")
        given = X[given] if hasattr(X, "columns") else [n.get(given) for n in X.nodes.values()]
    if isinstance(given, list | tuple):  # whose items may be tuples
        cells = np.fromiter(given, object, len(given))
    else:
        cells = np.array(given, object)
    if cells.shape != (size,):
        raise InputError(
            f"{parameter} needs a value for each of the {size:,} rows, not shape {cells.shape}"
        )
    if hasattr(given, "iloc") and hasattr(X, "iloc") and not given.index.equals(X.index):
        notify(f"{parameter} has another index than X, and goes by position: reindex it if wrong")
    is_gap = np.asarray(given.isna()) if hasattr(given, "isna") else list(map(_is_gap, cells))
    cells[np.ma.getmask(given) | np.array(is_gap)] = None
    return cells


def numbers_in(cells: Array, parameter: str) -> Floats:
    """With NaN for a gap."""
    try:
        return cells.astype(np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{parameter} must hold only numbers: {error}") from error


def coded(cells: Array, parameter: str, title: str | int = "") -> SideColumn:
    """Equal values get equal codes. Blank text is a gap too."""
    codes: dict[object, float] = {None: np.nan}
    keys = (None if isinstance(cell, str) and not cell.strip() else cell for cell in cells)
    try:
        values = np.fromiter((codes.setdefault(key, len(codes) - 1) for key in keys), np.float64)
    except TypeError as error:
        raise InputError(f"{parameter} needs one plain value for each row: {error}") from error
    return SideColumn(title or parameter, values, list(map(str, codes))[1:])


def each_of(X: Any, given: Any) -> list[Any]:
    """For an argument that may be several columns: a list of their names, or a table."""
    if given is None:
        return []
    if isinstance(given, list | tuple) and all(
        isinstance(name, str) and _has_column(X, name) for name in given
    ):
        return list(given)
    if hasattr(given, "columns"):
        return [given[name] for name in given.columns]
    return list(given.T) if isinstance(given, np.ndarray) and given.ndim == 2 else [given]


def column_at(X: Any, place: int, parameter: str) -> Any:
    """A whole number that is a column's name goes by that."""
    if place in getattr(X, "columns", ()):
        return X[place]
    rows: Any = X if hasattr(X, "shape") else np.asarray(X, object)
    if not -rows.shape[1] <= place < rows.shape[1]:
        raise InputError(f"{parameter}: X has no column {place}, of {rows.shape[1]:,} from 0")
    if sparse.issparse(rows):
        return cast(Any, rows).tocsr()[:, [place]].toarray().ravel()
    return rows.iloc[:, place] if hasattr(rows, "iloc") else np.asarray(rows)[:, place]


def _has_column(X: Any, name: str) -> bool:
    is_attribute = hasattr(X, "adj") and any(name in known for known in X.nodes.values())
    return is_attribute or name in getattr(X, "columns", ())


def _is_gap(cell: Any) -> bool:
    return type(cell).__name__ == "NAType" or (cell != cell) is True or (cell != cell) is np.True_
