"""How well a whole tree agrees with known classes: dendrogram purity, and its best cuts."""

from typing import NamedTuple

import numpy as np

from mac_cli.graphs.protocol import Splits
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.compiled import kernel
from mac_cli.tree.flat_scores import Contingency, count_log_count
from mac_cli.tree.hierarchy import Hierarchy


class ClassScores(NamedTuple):
    purity: float
    best_ari: float
    best_nmi: float


class _Joined(NamedTuple):
    """For each merge, sums over the classes that have a rows on one side and b on the other."""

    pairs: Floats  # a b
    pairs_by_count: Floats  # a b (a + b)
    logs: Floats  # the rise in count × log(count)


def class_scores(tree: Hierarchy, classes: Ints) -> ClassScores:
    """Rows of class -1 are left out. O(n log² n), whatever the number of classes.

    Dendrogram purity (Heller and Ghahramani 2005) is the mean, over the pairs of one class, of that
    class's share of the smallest cluster that holds both. The cuts are those into 1 to n clusters.
    """
    size, splits = tree.size, tree.splits
    in_order = np.asarray(classes[splits.order], np.int64)
    keys = np.sort((in_order * size + np.arange(size))[in_order >= 0])
    joined = _Joined(*np.zeros((3, size - 1)))
    _join_classes(splits, in_order, keys, np.full(in_order.max() + 1, -1), joined)
    known = np.append(0, np.cumsum(in_order >= 0))
    left = known[splits.middle] - known[splits.start]
    right = known[splits.stop] - known[splits.middle]
    merged_logs = count_log_count(left + right) - count_log_count(left) - count_log_count(right)
    counts, pairs = np.bincount(in_order[in_order >= 0]), joined.pairs.sum()
    in_cluster, in_both, cluster_logs, cell_logs = (
        np.append(0, np.cumsum(each, dtype=float))
        for each in (left * right, joined.pairs, merged_logs, joined.logs)
    )
    class_logs = count_log_count(counts).sum()
    cuts = Contingency(
        len(keys), (in_cluster, pairs, in_both), (cluster_logs, class_logs, cell_logs)
    )
    purity = (joined.pairs_by_count / np.maximum(left + right, 1)).sum() / pairs if pairs else 1.0
    return ClassScores(float(purity), float(cuts.adjusted_rand.max()), float(cuts.nmi.max()))


@kernel
def _join_classes(splits: Splits, classes: Ints, keys: Ints, seen: Ints, joined: _Joined) -> None:
    """Only a class of the smaller side can be on both, and a leaf is on it O(log n) times.

    `keys` has class × n + place of every leaf, sorted, so a class's count in a run is two searches.
    """
    size = len(classes)
    for merge in range(size - 1):
        start, middle, stop = splits.start[merge], splits.middle[merge], splits.stop[merge]
        smaller = classes[start:middle] if 2 * middle <= start + stop else classes[middle:stop]
        for label in smaller:
            if label >= 0 and seen[label] != merge:
                seen[label] = merge
                before = _rank(keys, label * size + middle)
                a = float(before - _rank(keys, label * size + start))
                b = float(_rank(keys, label * size + stop) - before)
                if a * b > 0:
                    joined.pairs[merge] += a * b
                    joined.pairs_by_count[merge] += a * b * (a + b)
                    joined.logs[merge] += a * np.log1p(b / a) + b * np.log1p(a / b)


@kernel
def _rank(keys: Ints, key: int) -> int:
    """How many keys are lower. NumPy's own search takes far longer to compile."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low
