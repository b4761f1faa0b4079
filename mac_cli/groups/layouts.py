"""Searching where the groups of dense points should lie, since Lloyd's method stays near its start.

On a sample, fresh k-means++ starts come first. Later ones take each centre from either of two good
layouts, and move one to a far point. Or two groups exchange their limits.
"""

import functools
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mac_cli.groups.packing import without_empty
from mac_cli.groups.points import Layout, Lloyd
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.parallel import spans, thread_map
from mac_cli.support.progress import Progress
from mac_cli.vectors.dense import DenseVectors

_SAMPLE = 2500  # items, or for many groups
_SAMPLED_PER_GROUP = 20
_WORK = 1.6e8  # in multiplications for one round of every try
_FEWEST_TRIES, _MOST_TRIES = 4, 256
_TRIES_PER_GROUP = 16
_AT_ONCE = 4
_SWAPS_UP_TO = 40  # items in a group; in larger ones they take most of the time, for little gain
_ROUGHLY, _CLOSELY = 1e-3, 2e-5  # a try ends with a round that gains a smaller share
_PROMISING, _DISTINCT = 1.01, 1.0002  # ratios of two sums of squares
_KEPT = 8
_REPEATS = 16  # of the best layout, which end the search


def searched(lloyd: Lloyd, rng: np.random.Generator, progress: Progress) -> Ints | None:
    """Groups of all the items, which may miss the limits. None if the search would take long."""
    (size, width), k = lloyd.points.values.shape, lloyd.limits.k
    items = np.sort(rng.permutation(size)[: max(_SAMPLE, _SAMPLED_PER_GROUP * k)])
    work = _WORK if len(items) == size else _WORK / 2  # a sample cannot tell close layouts apart
    tries = min(int(work / (len(items) * k * (width + 30))), _TRIES_PER_GROUP * k, _MOST_TRIES)
    if tries < _FEWEST_TRIES:
        return None
    sample = Lloyd(lloyd.points.take(items), lloyd.limits.of_sample(items))
    rough = replace(sample, swaps_up_to=_SWAPS_UP_TO)
    kept: list[Layout] = []
    reached: list[float] = []

    def attempt(rng: np.random.Generator, is_fresh: bool) -> Layout:
        if is_fresh or kept[0].squares == np.inf:
            start = sample.limits.ranked(_fresh(sample, rng))
        else:
            one, other = (kept[rng.integers(len(kept), size=2).min()].labels for _ in range(2))
            start = _bred(sample, one, other, rng)
        found = rough.from_start(start, _ROUGHLY, rng)
        if kept and found.squares < _PROMISING * kept[0].squares:
            return rough.improved(found.labels, sample.centres(found.labels), _CLOSELY)
        return found

    for done in range(0, tries, _AT_ONCE):
        progress(done / tries)
        one_try = functools.partial(attempt, is_fresh=done < min(tries / 4, 3 * _KEPT))
        found = list(thread_map(one_try, rng.spawn(_AT_ONCE)))
        kept, reached = _best_distinct(kept + found), reached + [each.squares for each in found]
        if sum(squares <= _DISTINCT * kept[0].squares < np.inf for squares in reached) >= _REPEATS:
            break
    best = kept[0].labels
    return best if len(items) == size else _nearest(lloyd, sample.centres(best))


def _best_distinct(layouts: list[Layout]) -> list[Layout]:
    """Those that cost almost the same are taken to be one."""
    kept: list[Layout] = []
    for layout in sorted(layouts, key=lambda layout: layout.squares):
        if not kept or layout.squares > _DISTINCT * kept[-1].squares:
            kept.append(layout)
    return kept[:_KEPT]


def _fresh(lloyd: Lloyd, rng: np.random.Generator) -> Ints:
    """Greedy k-means++: each centre is the best of a few points, drawn by squared distance."""
    points, everyone = lloyd.points, np.arange(len(lloyd.points))
    chosen = [int(rng.integers(len(points)))]
    squares = points.distances(np.array(chosen), everyone, 1.0)[0] ** 2
    while len(chosen) < lloyd.limits.k:
        drawn = _drawn(squares, 3, rng)
        options = np.minimum(points.distances(drawn, everyone, 1.0) ** 2, squares)
        best = options.sum(axis=1).argmin()
        chosen, squares = [*chosen, drawn[best]], options[best]
    return _nearest(lloyd, lloyd.centres(_nearest(lloyd, points.values[chosen])))


def _bred(lloyd: Lloyd, labels: Ints, other: Ints, rng: np.random.Generator) -> Ints:
    centres, others, limits = lloyd.centres(labels), lloyd.centres(other), lloyd.limits
    a, b = rng.permutation(limits.k)[:2]
    if limits.most[a] != limits.most[b] and rng.random() < 0.7:
        return np.where(labels == a, b, np.where(labels == b, a, labels))
    counterparts = others[linear_sum_assignment(cdist(centres, others))[1]]
    centres = np.where(rng.random((limits.k, 1)) < 0.5, centres, counterparts)
    centres[a] = lloyd.points.values[_drawn(lloyd.costs(labels, centres), 1, rng)[0]]
    return limits.ranked(_nearest(lloyd, centres))


def _drawn(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, rng.random(count) * totals[-1]))


def _nearest(lloyd: Lloyd, centres: Floats) -> Ints:
    k, values = len(centres), lloyd.points.values

    def nearest(part: slice) -> Ints:
        both = DenseVectors(np.vstack([centres, values[part]]))
        labels: Ints = both.distances(np.arange(k), np.arange(k, len(both)), 1.0).argmin(axis=0)
        return labels

    labels = np.concatenate(list(thread_map(nearest, spans(0, len(values), 4096))))
    return without_empty(labels, lloyd.limits)
