"""The array types that the project passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]
Cells: TypeAlias = Any  # an Arrow array of strings, which has no type stubs


def sums_by(group: Ints, values: Array, groups: int = 0) -> Floats:
    """The sum of the values in each group, for at least `groups` of them."""
    return np.asarray(np.bincount(group, values, groups), np.float64)


def concatenated_ranges(start: Ints, stop: Ints) -> Ints:
    """range(start[0], stop[0]), then range(start[1], stop[1]), and so on."""
    lengths = stop - start
    positions: Ints = np.repeat(stop - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    return positions


def first_true(mask: Bools) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def ends(pairs: Ints) -> tuple[Ints, Ints]:
    """The two columns, each contiguous, as the kernels are compiled for."""
    first, second = pairs.T.copy()
    return first, second


def sort_keys(first: Floats, tie_breaker: Ints) -> Array:
    """NumPy sorts and compares complex numbers by their real part, and then by the other."""
    keys: Array = first + 1j * tie_breaker
    return keys


def pair_keys(u: Ints, v: Ints, size: int) -> Ints:
    """One number for each pair of vertices, whichever comes first."""
    keys: Ints = np.minimum(u, v) * size + np.maximum(u, v)
    return keys


def distinct_pairs(pairs: Ints, size: int) -> Ints:
    """Each pair once, as u ≤ v, in order."""
    return np.column_stack(np.divmod(np.unique(pair_keys(pairs[:, 0], pairs[:, 1], size)), size))


def places_among(known: Ints, keys: Ints) -> Ints:
    """`np.searchsorted`, with the keys in order, for the cache."""
    if len(known) < 2**14:
        return np.searchsorted(known, keys)
    order, places = np.argsort(keys), np.empty(len(keys), np.int64)
    places[order] = np.searchsorted(known, keys[order])
    return places


def components_of(pairs: Ints, size: int) -> Ints:
    """Each vertex's connected component in the graph with these edges."""
    from scipy.sparse import coo_array, csgraph

    edges = coo_array((np.ones(len(pairs)), ends(pairs)), (size, size))
    return np.asarray(csgraph.connected_components(edges, directed=False)[1], np.int64)
