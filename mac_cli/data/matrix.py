"""A square array as the weights of a graph."""

from collections.abc import Callable

import numpy as np

from mac_cli.arrays import Array, Bools
from mac_cli.data.model import Matrix, Points, ReadOptions
from mac_cli.errors import InputError
from mac_cli.memory import require_memory
from mac_cli.parallel import spans


def agree(left: Array, right: Array, typical: float) -> Bools:
    """Equal but for rounding noise, which single precision makes as large as 1e-6."""
    with np.errstate(invalid="ignore", over="ignore"):
        allowed = 1e-5 * np.minimum(np.abs(left), np.abs(right)) + 1e-6 * typical
        close: Bools = np.abs(left - right) <= allowed
    return close


def as_matrix(points: Points, options: ReadOptions, describe: Callable[[int, int], str]) -> Matrix:
    """The diagonal is ignored, and may hold anything."""
    values = points.features
    rows, columns = values.shape
    if rows != columns:
        raise InputError(
            f"{points.name} is not square: it has {rows:,} rows and {columns:,} columns, so row "
            f"{min(rows, columns + 1)}, column {min(columns, rows + 1)} has no mirror image"
        )
    require_memory(12 * rows**2, f"a matrix of {rows:,} rows", "give the points or an edge list")
    if cell := _first_mismatch(values):
        row, column = cell if not np.isfinite(values[cell]) else cell[::-1]
        if not np.isfinite(values[row, column]):
            raise InputError(
                f"{describe(row, column)} is not a finite number, and --missing cannot fill a "
                "matrix: give an edge list and --non-edge"
            )
        raise InputError(
            f"{describe(*cell)} is {values[cell]:.9g}, but row {row + 1}, column {column + 1} is "
            f"{values[row, column]:.9g}: the matrix must be symmetric"
        )
    matrix = np.empty((rows, rows))
    for strip in spans(0, rows, 256):
        is_upper = np.arange(rows)[strip, None] < np.arange(rows)
        matrix[strip] = np.where(is_upper, values[strip], values[:, strip].T)
    np.fill_diagonal(matrix, 0)
    return Matrix(
        name=points.name,
        ids=points.ids,
        classes=points.classes,
        matrix=matrix,
        direction=options.weights,
    )


def refuse_if_ambiguous(points: Points) -> None:
    rows, columns = points.features.shape
    if rows == columns > 1 and _first_mismatch(points.features) is None:
        raise InputError(
            f"{points.name} is square and symmetric, so it could be a graph or points: "
            "give --kind matrix or --kind points"
        )


def _first_mismatch(values: Array) -> tuple[int, int] | None:
    sample = np.abs(values[:: 1 + len(values) // 32].astype(np.float64)).ravel()
    sample = np.sort(sample[np.isfinite(sample)])
    typical = float(sample[len(sample) // 2]) if len(sample) > 0 else 0.0
    for strip in spans(0, len(values), 256):
        differs = ~agree(values[strip], values[:, strip].T, typical)
        np.fill_diagonal(differs[:, strip], False)
        if differs.any():
            row, column = divmod(int(differs.argmax()), len(values))
            return strip.start + row, column
    return None
