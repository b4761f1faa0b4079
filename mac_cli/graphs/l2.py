"""Euclidean distance. Between clusters it is a mean over their points, with no shortcut."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mac_cli.graphs.dense import DenseGraph
from mac_cli.graphs.protocol import Embedded, Graph, Splits, TreeWeights
from mac_cli.graphs.sampling import tree_weights_of
from mac_cli.graphs.tiles import mean_matrix, pooled, sums_by_tiles
from mac_cli.support.arrays import Array, Floats, Ints, concatenated_ranges
from mac_cli.vectors.features import scaled_rows
from mac_cli.vectors.protocol import Members, Screen, Vectors
from mac_cli.vectors.sets import Contraction, Runs

# From this many clusters down, their distances are kept in a matrix of at most 50 MB.
MATRIX_SIZE = 2500
_MOST_PASSING = 0.05  # of all pairs; beyond that, exact costs take longer than a tighter screen


@dataclass(frozen=True)
class L2Graph:
    points: Vectors
    members: Members
    means: Vectors
    cost_limit: float
    weight_per_cost: float

    is_similarity = False
    only_listed = has_quick_sums = False
    stand_in = None

    @classmethod
    def of(cls, points: Any) -> "L2Graph":
        vectors, unit, diameter = scaled_rows(points)
        size = len(vectors)
        singles = Members(np.arange(size), np.arange(size + 1), np.ones(size))
        return cls(vectors, singles, vectors, diameter, unit)

    @property
    def size(self) -> int:
        return len(self.means)

    def weights(self, u: Ints, v: Ints) -> Floats:
        return self.costs(u, v) * self.weight_per_cost

    def costs(self, u: Ints, v: Ints) -> Floats:
        return self.points.mean_distances(self.members, u, v)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if self.size == len(self.points):
            return self.means.distances(rows, columns, self.weight_per_cost)
        pairs = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        return self.weights(*pairs).reshape(len(rows), len(columns))

    def sums_within(self, runs: Runs, factors: Floats) -> Floats:
        return sums_by_tiles(self, runs, factors)

    def screen(self, order: Ints) -> Screen:
        """Two clusters are, on average, at least as far apart as their means."""
        if self.size < len(self.points) and not self._means_tell_apart:
            return self._screen_by_points(order)
        bounds, scale, _ = self.means.screen(order, np.zeros(self.size))
        return Screen(bounds, math.sqrt(scale), squared=True)

    @functools.cached_property
    def _means_tell_apart(self) -> bool:
        """In many dimensions most means are nearer than the nearest cluster, and screen nothing."""
        some = np.arange(0, self.size, 1 + self.size // 32)
        between = self.means.distances(some, np.arange(self.size), 1.0)
        between[np.arange(len(some)), some] = np.inf
        passing = between < self.costs(some, between.argmin(axis=1))[:, None]
        return bool(passing.mean() < _MOST_PASSING)

    def _screen_by_points(self, order: Ints) -> Screen:
        row, start, share = self.members
        sizes = np.diff(start)[order]
        clusters = Runs.of(row[concatenated_ranges(start[order], start[order + 1])], sizes)
        squares, scale, _ = self.points.screen(clusters.vertex, np.zeros(len(row)))

        def distances(rows: slice, columns: slice) -> Array:
            tile = squares(rows, columns)
            roots: Array = np.sqrt(np.maximum(tile, 0, out=tile), out=tile)
            return roots

        shares = share[clusters.vertex] * (1 - 1e-6)  # for the roots' rounding
        return Screen(functools.partial(pooled, distances, clusters, shares), math.sqrt(scale))

    def may_be_negative(self) -> bool:
        return False

    def embedded(self) -> Embedded:
        return Embedded(self.points, self.cost_limit**2, self.weight_per_cost)

    def contract(self, contraction: Contraction) -> Graph:
        owner = np.empty(len(self.points), np.int64)
        owner[self.members.row] = np.repeat(np.arange(self.size), np.diff(self.members.start))
        parent, share = contraction.parent[owner], self.members.share * contraction.share[owner]
        if contraction.size <= MATRIX_SIZE:
            block = functools.partial(self.points.distances, unit=self.weight_per_cost)
            matrix = mean_matrix(block, Contraction(parent, share, contraction.size))
            return DenseGraph(matrix, is_similarity=False)
        start = np.concatenate([[0], np.cumsum(np.bincount(parent))])
        members = Members(np.argsort(parent, kind="stable"), start, share)
        return replace(self, members=members, means=self.means.averaged(contraction))

    def tree_weights(self, splits: Splits) -> TreeWeights:
        return tree_weights_of(self, splits)
