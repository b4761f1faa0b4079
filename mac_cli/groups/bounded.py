"""Groups within limits: which starts and which improvement suit a graph."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import for_k
from mac_cli.cutting.cutter import between_items, cutter_for, cutter_of_items
from mac_cli.cutting.goal import Cutter, Stake
from mac_cli.graphs.protocol import Graph
from mac_cli.groups.components import whole_components
from mac_cli.groups.graph import improve_on_graph
from mac_cli.groups.halving import halved
from mac_cli.groups.layouts import SEARCH_SUFFICES, searched
from mac_cli.groups.limits import Limits
from mac_cli.groups.linking import MOST_PIECES, linked
from mac_cli.groups.packing import repacked
from mac_cli.groups.plan import Plan
from mac_cli.groups.points import Lloyd
from mac_cli.matching.result import Matcher
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, part, silent
from mac_cli.tree.cuts import cut, numbered_in_order
from mac_cli.vectors.dense import DenseVectors
from mac_cli.vectors.sets import Contraction, Runs

_ROUNDS, _SPARSE_ROUNDS = 12, 2  # of exchanges; after multilevel cuts, more gain almost nothing
_MATCHED_UP_TO = 16  # vertices in a group of a sparse graph; larger ones are better cut than grown
_STARTS = 2, 8  # of each cut: at least, and at most
_ARCS_AT_ALL_STARTS = 1_000_000
_MOST_TRIES, _ITEMS_IN_ALL_TRIES = 6, 2000
_PIECES_PER_GROUP = 16


def bounded_groups(
    graph: Graph, stake: Stake, plan: Plan, match: Matcher, seed: int, progress: Progress = silent
) -> Ints:
    """Each vertex's group. Optimises the sum of the weights within each group, times its stake."""
    search = _Search(graph, stake, plan, match, np.random.default_rng(seed))
    labels = search.groups(progress)[plan.item]
    return numbered_in_order(labels) if plan.limits.are_alike else labels


@dataclass(frozen=True)
class _Search:
    graph: Graph
    stake: Stake
    plan: Plan
    match: Matcher
    rng: np.random.Generator

    @property
    def limits(self) -> Limits:
        return self.plan.limits

    @functools.cached_property
    def merged(self) -> Graph:
        """The graph of the items."""
        if len(self.limits.load) == self.graph.size:
            return self.graph
        return self.graph.contract(self._merging())

    @functools.cached_property
    def cutter(self) -> Cutter:
        if self.limits.are_even:
            return cutter_for(self.graph)
        return cutter_of_items(self.graph, self.plan.item, self.merged, self.limits.load)

    def groups(self, progress: Progress) -> Ints:
        limits, size = self.limits, len(self.limits.load)
        if limits.k in (1, size):
            return self.plan.packing
        if limits.are_even and limits.most.max() <= 2:  # one matching, which is the optimum
            tree = mac_tree(self.graph, for_k(limits.k), self.match, progress=progress)
            return limits.ranked(cut(tree, limits.k))
        if (attractions := self.graph.attractions()) is not None:
            return self._of_sparse_graph(between_items(attractions, self.plan.item), progress)
        points = self.graph.embedded()
        if points and isinstance(points.vectors, DenseVectors):
            means = points.vectors.averaged(self._merging()) if size < self.graph.size else None
            return self._of_points(Lloyd(means or points.vectors, limits), progress)
        first, rest = part(progress, 0, 0.5), part(progress, 0.5, 1)
        starts = [self._by_matchings(first)[1]] if limits.counts_items else []
        if not limits.are_even:
            starts += [*self._by_halving(None, _STARTS[0], first), *self._by_linkage()]
        return min((self._improved(start, _ROUNDS, rest) for start in starts), key=self._cost)

    def _merging(self) -> Contraction:
        return Contraction.weighing(self.plan.item, np.ones(self.graph.size))

    def _of_points(self, lloyd: Lloyd, progress: Progress) -> Ints:
        limits, enough = self.limits, max(1e-5, 1e-9 * self.graph.size)
        first, second, rest = (part(progress, i / 3, (i + 1) / 3) for i in range(3))
        found = []
        if (start := searched(lloyd, self.rng, first)) is not None:
            found.append(lloyd.from_start(start, enough, self.rng, second))
        if not found or limits.k > SEARCH_SUFFICES or found[0].squares == np.inf:
            if limits.counts_items:
                level, labels = self._by_matchings(second)
                found.append(lloyd.improved(labels, lloyd.centres(level), enough, rest))
            else:
                unplaced = np.full(len(limits.load), -1)
                start = halved(self.cutter, self.stake, limits, unplaced, 1, self.rng, second)
                found.append(lloyd.from_start(start, enough, self.rng, rest))
        labels, squares = min(found, key=lambda layout: layout.squares)
        if squares < np.inf:
            return labels
        labels = self._within_limits(labels)
        return lloyd.improved(labels, lloyd.centres(labels), enough, rest).labels

    def _of_sparse_graph(self, attractions: sparse.csr_array, progress: Progress) -> Ints:
        """Lowers the weight cut. One way keeps whole the components that fit, if any do."""
        limits, first, rest = self.limits, part(progress, 0, 0.5), part(progress, 0.5, 1)
        filled = whole_components(attractions, limits, self.rng)
        if filled.min() >= 0 and attractions.data.min(initial=0) >= 0:
            return filled
        starts = int(np.clip(_STARTS[1] * _ARCS_AT_ALL_STARTS // max(attractions.nnz, 1), *_STARTS))
        found = [*self._by_halving(None, starts, first)]
        if filled.max() >= 0:
            found += self._by_halving(filled, starts, first)
        if limits.counts_items and len(filled) <= _MATCHED_UP_TO * limits.k:
            found.append(self._by_matchings(first)[1])
        found += [] if limits.are_even else self._by_linkage()
        if limits.k > 2 or not limits.are_even:
            found = [self._improved(labels, _SPARSE_ROUNDS, rest) for labels in found]
        return min(found, key=lambda labels: _weight_cut(attractions, labels))

    def _by_matchings(self, progress: Progress) -> tuple[Ints, Ints]:
        """MAC's level of k clusters, and the same within the limits."""
        tree = mac_tree(self.merged, for_k(self.limits.k), self.match, progress=progress)
        level = self.limits.ranked(cut(tree, self.limits.k))
        groups, misfit = Runs.of_groups(level), np.empty(len(level))
        factors = (-1 if self.graph.is_similarity else 1) / groups.sizes[groups.run]
        misfit[groups.vertex] = self.merged.sums_within(groups, factors)
        along_tree = np.argsort(np.unique(level[tree.splits.order], return_index=True)[1])
        return level, self.limits.evened(level, misfit, along_tree)

    def _by_halving(self, given: Ints | None, starts: int, progress: Progress) -> Iterator[Ints]:
        """Uneven limits leave a choice of which groups to part first, so it may try several."""
        size = len(self.limits.load)
        tries = 1 if self.limits.are_even else np.clip(_ITEMS_IN_ALL_TRIES // size, 1, _MOST_TRIES)
        labels = np.full(size, -1) if given is None else given
        for _ in range(tries):
            found = halved(self.cutter, self.stake, self.limits, labels, starts, self.rng, progress)
            yield self._within_limits(found)

    def _by_linkage(self) -> Iterator[Ints]:
        """Of the items, or if they are many of small, even pieces."""
        limits, size = self.limits, len(self.limits.load)
        piece, count = np.arange(size), min(_PIECES_PER_GROUP * limits.k, MOST_PIECES)
        if size > MOST_PIECES:
            mean = np.full(count, limits.load.sum() / count)
            even = limits._replace(least=mean // 2, most=np.ceil(1.5 * mean))
            piece = halved(self.cutter, self.stake, even, np.full(size, -1), 1, self.rng, silent)
        if piece.max() >= limits.k:
            pieces = self.merged.contract(Contraction.weighing(piece, limits.rows))
            yield self._within_limits(limits.ranked(linked(pieces, limits.k)[piece]))

    def _within_limits(self, labels: Ints) -> Ints:
        if self.limits.miss(labels) > 0:
            labels = repacked(self.limits, labels, self.rng)
        return self.plan.packing if self.limits.miss(labels) > 0 else labels

    def _improved(self, labels: Ints, rounds: int, progress: Progress) -> Ints:
        how = self.merged, self.cutter, self.stake, self.limits
        return improve_on_graph(*how, labels, rounds, self.rng, progress)

    def _cost(self, labels: Ints) -> float:
        groups = Runs.of_groups(labels[self.plan.item])
        stakes = self.stake(groups.sizes, groups.sizes)[groups.run] / self.graph.weight_per_cost
        within = float(self.graph.sums_within(groups, stakes).sum())
        return -within if self.graph.is_similarity else within


def _weight_cut(attractions: sparse.csr_array, labels: Ints) -> float:
    tail = np.repeat(labels, np.diff(attractions.indptr))
    return float(attractions.data[tail != labels[attractions.indices]].sum()) / 2
