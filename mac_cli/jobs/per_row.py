"""An argument with a value for each row: those values, or the name of a column that holds them."""

from collections.abc import Collection
from typing import Any

import numpy as np

from mac_cli.errors import InputError
from mac_cli.support.arrays import Array, Floats, Ints


def names_among(*arguments: Any) -> list[str]:
    return [argument for argument in arguments if isinstance(argument, str)]


def without_columns(X: Any, names: Collection[str]) -> Any:
    if not names or not hasattr(X, "columns"):
        return X
    return X[[name for name in X.columns if name not in names]]


def cells_of(X: Any, given: Any, parameter: str, size: int) -> Array:
    """With None for a gap. A name may also be an attribute of a NetworkX graph's nodes."""
    if isinstance(given, str):
        if given in getattr(X, "columns", ()):
            given = X[given]
        elif hasattr(X, "adj") and any(given in known for known in X.nodes.values()):
            given = [known.get(given) for known in X.nodes.values()]
        else:
            raise InputError(f"{parameter}={given!r}: X has no such column")
    if isinstance(given, list | tuple):  # whose items may be tuples
        cells = np.fromiter(given, object, len(given))
    else:
        cells = np.array(given, object)
    if cells.shape != (size,):
        raise InputError(
            f"{parameter} needs a value for each of the {size:,} rows, not shape {cells.shape}"
        )
    is_gap = np.asarray(given.isna()) if hasattr(given, "isna") else list(map(_is_gap, cells))
    cells[np.ma.getmask(given) | np.array(is_gap)] = None
    return cells


def numbers_in(cells: Array, parameter: str) -> Floats:
    """With NaN for a gap."""
    try:
        return cells.astype(np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{parameter} must hold only numbers: {error}") from error


def codes_in(cells: Array, parameter: str) -> Ints:
    """Equal values get equal codes. A gap or blank text gets -1."""
    codes: dict[object, int] = {None: -1}
    keys = (None if isinstance(cell, str) and not cell.strip() else cell for cell in cells)
    try:
        return np.fromiter((codes.setdefault(key, len(codes) - 1) for key in keys), np.int64)
    except TypeError as error:
        raise InputError(f"{parameter} needs one plain value for each row: {error}") from error


def _is_gap(cell: Any) -> bool:
    return type(cell).__name__ == "NAType" or (cell != cell) is True or (cell != cell) is np.True_
