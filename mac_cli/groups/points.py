"""Lowering the within-group sum of squares of dense points, by Lloyd's method within the limits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.nearest import neighbor_pairs
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.groups.cycles import cancel_cycles
from mac_cli.groups.limits import Limits
from mac_cli.groups.moves import MoveCosts, by_squares, cheapest_moves
from mac_cli.groups.packing import repacked
from mac_cli.groups.swaps import swap_items
from mac_cli.groups.trades import Penalty, trade
from mac_cli.matching.blocks.partition import blocks_of_rows
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.progress import Progress, silent
from mac_cli.vectors.dense import DenseVectors
from mac_cli.vectors.sets import Contraction

_NEIGHBORS = 16  # of each group
_MOST_ROUNDS = 100
_NEIGHBOR_BLOCK = 8192  # groups; more are searched in blocks, new ones in each round
_FEW_GROUPS = 64
# With more cells than this, swaps in every round are slow, and pay in small groups only.
_LARGE, _SMALL_GROUP, _LAST_TURNS = 2_000_000, 32, 2
_STIFFENING, _STIFFER_ROUNDS = 1.4, 36
_PATIENCE = 8  # rounds of tolls that lower no miss


class Layout(NamedTuple):
    labels: Ints
    squares: float  # infinite if the labels miss the limits


@dataclass(frozen=True)
class Lloyd:
    points: DenseVectors  # each item's mean
    limits: Limits
    swaps_up_to: int = 300  # items in a group; in larger ones the centres hardly follow

    def centres(self, labels: Ints) -> Floats:
        return self.points.averaged(Contraction.weighing(labels, self.limits.rows)).values

    def move_costs(self, centres: Floats) -> MoveCosts:
        return by_squares(self.points.values, self.limits.rows, centres)

    def costs(self, labels: Ints, centres: Floats) -> Floats:
        everyone = np.arange(len(labels))
        squares = self.points.squared_distances(everyone, DenseVectors(centres), labels)
        return squares * self.limits.rows

    def from_start(
        self, labels: Ints, enough: float, rng: np.random.Generator, progress: Progress = silent
    ) -> Layout:
        """From groups that may miss the limits, though none is empty."""
        limits, centres = self.limits, self.centres(labels)
        if limits.counts_items:
            labels = limits.evened(labels, self.costs(labels, centres), np.arange(limits.k))
        elif limits.miss(labels) > 0:
            labels = repacked(limits, self._drained(self._squeezed(labels), rng), rng, effort=0.02)
            if limits.miss(labels) > 0:
                return Layout(labels, np.inf)
            centres = self.centres(labels)
        return self.improved(labels, centres, enough, progress)

    def improved(
        self, labels: Ints, centres: Floats, enough: float, progress: Progress = silent
    ) -> Layout:
        """Reassign to the centres and move the centres, in turns, until a round gains a smaller
        share than `enough`. The labels meet the limits throughout.
        """
        limits, squares = self.limits, float(self.costs(labels, centres).sum())
        size, may_swap = len(labels) // limits.k, len(labels) <= self.swaps_up_to * limits.k
        swaps_last = self.points.values.size > _LARGE and size > _SMALL_GROUP
        moves = min(2 * size, 600 + size // 16) if limits.k <= _FEW_GROUPS else max(size // 8, 8)
        for done in range(_MOST_ROUNDS):
            progress(1 - 0.9**done)
            pairs, tolerance = neighboring(centres, done), 1e-10 * squares / len(labels) or np.inf
            arcs, before = cheapest_moves(self.move_costs(centres), labels, pairs, moves), labels
            if limits.counts_items:
                labels = cancel_cycles(arcs, labels, limits, tolerance)
            else:
                labels = trade(arcs, labels, limits, Penalty.of(np.inf, limits.k), tolerance)
            # Few items move once the centres have settled, so each arc then lists its cheapest.
            moves = min(max(size // 8, 8), 64 + _busiest_arc(before, labels, limits.k))
            centres = self.centres(labels)
            if may_swap and not swaps_last:
                swap_items(self.points.values, labels, centres, limits, pairs, tolerance)
            earlier, squares = squares, float(self.costs(labels, centres).sum())
            if squares >= (1 - enough) * earlier and done > 0:
                break
        if may_swap and swaps_last:
            swap_items(self.points.values, labels, centres, limits, pairs, tolerance, _LAST_TURNS)
            squares = float(self.costs(labels, centres).sum())
        return Layout(labels, squares)

    def _squeezed(self, labels: Ints) -> Ints:
        """Lloyd's method under a penalty that stiffens."""
        limits, centres = self.limits, self.centres(labels)
        cost = self.costs(labels, centres).mean() or 1.0
        stiffness = cost / max(limits.load.mean() * limits.load.sum() / limits.k, 1e-9)
        penalty = Penalty.of(stiffness, limits.k)
        for done in range(_STIFFER_ROUNDS):
            pairs = neighboring(centres, done)
            labels = self._traded(labels, centres, pairs, penalty, 1e-9 * cost)
            if limits.miss(labels) == 0:
                break
            centres, penalty = self.centres(labels), penalty.after(labels, limits, _STIFFENING)
        return labels

    def _drained(self, labels: Ints, rng: np.random.Generator) -> Ints:
        """The least miss under tolls that rise. Their paths vary, since one may be blocked."""
        limits, centres, nearest, idle = self.limits, self.centres(labels), labels, 0
        cost, toll = self.costs(labels, centres).mean() or 1.0, 1 / (limits.load.mean() or 1)
        for done in range(_MOST_ROUNDS):
            if limits.miss(nearest) == 0 or idle == _PATIENCE:
                break
            pairs = neighboring(centres, done)
            apart = np.square(centres[pairs[:, 0]] - centres[pairs[:, 1]]).sum(axis=1) + cost / 100
            lengths = toll * apart * rng.uniform(1, 3, len(pairs))
            penalty = Penalty.downhill(labels, limits, pairs, lengths)
            largest = cost + 1e-3 * penalty.toll.max() * limits.miss(labels)
            labels = self._traded(labels, centres, pairs, penalty, 1e-9 * largest)
            centres, idle = self.centres(labels), idle + 1
            toll *= 2 if limits.miss(labels) > 0.8 * limits.miss(nearest) else 1
            if limits.miss(labels) < limits.miss(nearest):
                nearest, idle = labels, 0
        return nearest

    def _traded(
        self, labels: Ints, centres: Floats, pairs: Ints, penalty: Penalty, tolerance: float
    ) -> Ints:
        moves, charged = len(labels) // self.limits.k // 4 + 16, penalty.charged(self.limits)
        arcs = cheapest_moves(self.move_costs(centres), labels, pairs, moves, charged)
        return trade(arcs, labels, self.limits, penalty, tolerance)


def _busiest_arc(before: Ints, after: Ints, k: int) -> int:
    return int(np.unique_counts((before * k + after)[before != after]).counts.max(initial=0))


def neighboring(centres: Floats, seed: int) -> Ints:
    if len(centres) <= 2 * _NEIGHBORS:
        return np.argwhere(np.tri(len(centres), k=-1))
    found = []
    for block in blocks_of_rows(centres, _NEIGHBOR_BLOCK, [seed]):
        within = SquaresGraph(Centroids.of(DenseVectors(centres[block])), np.inf)
        found.append(block[neighbor_pairs(within, _NEIGHBORS)])
    return np.concatenate(found)
