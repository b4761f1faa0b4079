"""Equal groups of a sparse graph that cut little weight, by cutting it in two again and again."""

import numpy as np
from scipy import sparse

from mac_cli.cutting.goal import Goal
from mac_cli.cutting.multilevel import MultilevelCutter
from mac_cli.groups.components import whole_components
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, part
from mac_cli.vectors.sets import Runs

_STARTS = 2, 8  # at least, and at most
_ARCS_AT_ALL_STARTS = 1_000_000


def sparse_groups(
    attractions: sparse.csr_array, k: int, rng: np.random.Generator, progress: Progress
) -> list[Ints]:
    """One way that keeps whole the components that fit, if any do, and one that need not."""
    filled = whole_components(attractions, k, rng)
    if filled.min() >= 0 and attractions.data.min(initial=0) >= 0:
        return [filled]
    starts = [filled] * bool(filled.max() >= 0) + [np.full(len(filled), -1)]
    return [
        _completed(
            attractions, labels, k, rng, part(progress, i / len(starts), (i + 1) / len(starts))
        )
        for i, labels in enumerate(starts)
    ]


def weight_cut(attractions: sparse.csr_array, labels: Ints) -> float:
    tail = np.repeat(labels, np.diff(attractions.indptr))
    return float(attractions.data[tail != labels[attractions.indices]].sum()) / 2


def _completed(
    attractions: sparse.csr_array,
    labels: Ints,
    k: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Ints:
    """Groups for the vertices at -1. A set that is to become several has its first one's label."""
    cutter, small = MultilevelCutter(attractions), len(labels) // k
    starts = int(np.clip(_STARTS[1] * _ARCS_AT_ALL_STARTS // max(attractions.nnz, 1), *_STARTS))
    first, stop = np.array([labels.max() + 1]), np.array([k])
    labels = np.where(labels < 0, first, labels)
    while (several := stop - first > 1).any():
        first, stop = first[several], stop[several]
        progress(1 - np.log((stop - first).max()) / np.log(k))
        runs, middle = Runs.of_groups(labels, first[:, None]), (first + stop) // 2
        lefts, rights = middle - first, stop - middle
        least = np.maximum(lefts * small, runs.sizes - rights * (small + 1))
        most = np.minimum(lefts * (small + 1), runs.sizes - rights * small)
        is_left = cutter.cut(runs, Goal(least, most), runs.places < least[runs.run], starts, rng)
        labels[runs.vertex[~is_left]] = middle[runs.run[~is_left]]
        first, stop = np.concatenate([first, middle]), np.concatenate([middle, stop])
    return labels
