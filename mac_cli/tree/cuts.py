"""From a tree to flat clusters."""

import numpy as np

from mac_cli.arrays import Array, Ints
from mac_cli.errors import InputError
from mac_cli.tree.hierarchy import Hierarchy


def check_cluster_count(k: int, size: int) -> None:
    if not 1 <= k <= size:
        raise InputError(f"cannot make {k:,} clusters of {size:,} rows: k must be 1 to {size:,}")


def cut(tree: Hierarchy, k: int) -> Ints:
    """Apply the first n − k merges, which gives exactly k clusters. O(n log n)."""
    check_cluster_count(k, tree.size)
    order, _, middle, _ = tree.splits
    labels = np.empty(tree.size, np.int64)
    labels[order] = np.cumsum(np.bincount(middle[tree.size - k :], minlength=tree.size))
    return numbered_in_order(labels)


def numbered_in_order(labels: Array) -> Ints:
    """Number the clusters from 0, in the order in which their first rows come."""
    _, first_row, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_row))[inverse]
