"""Searching where the groups of dense points should lie, since Lloyd's method stays near its start.

On a sample, fresh k-means++ starts come first. Later ones take each centre from either of two good
layouts, and move one to a far point. Or two groups exchange their limits.
"""

import functools
from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import for_k
from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.groups.packing import without_empty
from mac_cli.groups.points import Layout, Lloyd
from mac_cli.matching.blocks.passes import block_matching
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.parallel import spans, thread_map
from mac_cli.support.progress import Progress
from mac_cli.tree.cuts import cut
from mac_cli.vectors.dense import DenseVectors, central_point

SEARCH_SUFFICES = 32  # groups; with more, a start that is even everywhere may be better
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
_STRATA = 256
_REPEATS = 16  # of the best layout, which end the search


def searched(lloyd: Lloyd, rng: np.random.Generator, progress: Progress) -> Ints | None:
    """Groups of all the items, which may miss the limits. None if the search would take long."""
    (size, width), k = lloyd.points.values.shape, lloyd.limits.k
    count = min(max(_SAMPLE, _SAMPLED_PER_GROUP * k), size)
    work = _WORK if count == size else _WORK / 2  # a sample cannot tell close layouts apart
    tries = min(int(work / (count * k * (width + 30))), _TRIES_PER_GROUP * k, _MOST_TRIES)
    if tries < _FEWEST_TRIES and k > SEARCH_SUFFICES:
        return None
    items, tries = _even_sample(lloyd.points, count, rng), max(tries, _FEWEST_TRIES)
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

    if count < size:  # on clumps it is often better than many tries
        kept.append(rough.from_start(_by_matchings(sample), _CLOSELY, rng))
    for done in range(0, tries, _AT_ONCE):
        progress(done / tries)
        one_try = functools.partial(attempt, is_fresh=done < min(tries / 4, 3 * _KEPT))
        found = list(thread_map(one_try, rng.spawn(_AT_ONCE)))
        kept, reached = _best_distinct(kept + found), reached + [each.squares for each in found]
        if sum(squares <= _DISTINCT * kept[0].squares < np.inf for squares in reached) >= _REPEATS:
            break
    best = kept[0].labels
    return best if len(items) == size else _nearest(lloyd, sample.centres(best))


def _even_sample(points: DenseVectors, count: int, rng: np.random.Generator) -> Ints:
    """Each region gets its share. By chance alone, equal clumps would seem to differ in size."""
    order = rng.permutation(len(points))
    if count < len(points):
        anchors = points.values[order[:_STRATA]]
        region = nearest_centres(points.values, anchors)
        place = np.argsort(leaves_list(linkage(anchors, "average")))
        order = order[np.argsort(place[region[order]], kind="stable")]
    return np.sort(order[np.arange(count) * len(points) // count])


def _best_distinct(layouts: list[Layout]) -> list[Layout]:
    """Those that cost almost the same are taken to be one."""
    kept: list[Layout] = []
    for layout in sorted(layouts, key=lambda layout: layout.squares):
        if not kept or layout.squares > _DISTINCT * kept[-1].squares:
            kept.append(layout)
    return kept[:_KEPT]


def _by_matchings(lloyd: Lloyd) -> Ints:
    lowest, highest = lloyd.points.extremes()
    graph = SquaresGraph(
        Centroids.of(lloyd.points), float(np.square(highest - lowest).sum()) * 1.001
    )
    tree = mac_tree(graph, for_k(lloyd.limits.k), block_matching)
    return lloyd.limits.ranked(cut(tree, lloyd.limits.k))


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
    return without_empty(nearest_centres(lloyd.points.values, centres), lloyd.limits)


def nearest_centres(points: Floats, centres: Floats) -> Ints:
    """By a matrix product, whose rounding is good enough for a start."""
    origin = central_point(centres)
    offsets = centres - origin
    halves = np.einsum("ij,ij->i", offsets, offsets) / 2

    def nearest(part: slice) -> Ints:
        labels: Ints = (halves - (points[part] - origin) @ offsets.T).argmin(axis=1)
        return labels

    step = max(2**17 // len(centres), 64)
    return np.concatenate(list(thread_map(nearest, spans(0, len(points), step))))
