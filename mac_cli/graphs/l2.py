"""Euclidean distance. Between clusters it is a mean over their points, with no shortcut."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mac_cli.arrays import Floats, Ints
from mac_cli.compiled import kernel, simd_kernel
from mac_cli.errors import InputError
from mac_cli.graphs.centroids import Centroids, squared_distance
from mac_cli.graphs.dense import DenseGraph
from mac_cli.graphs.protocol import Contraction, Graph, Screen, Splits, TreeWeights
from mac_cli.graphs.scaling import exponent
from mac_cli.graphs.tiles import mean_matrix, tree_weights_by_tiles

# From this many clusters down, their distances are kept in a matrix of at most 50 MB.
MATRIX_SIZE = 2500
# Coordinates are held at up to 2^this, so that neither large nor small squares leave the range.
_HELD_EXPONENT = 400
_TO_COST = 2.0**-_HELD_EXPONENT


@dataclass(frozen=True)
class L2Graph:
    """Vertex v is the points members[start[v]:start[v + 1]], each with a share of it."""

    points: Floats
    members: Ints
    start: Ints
    share: Floats
    centroids: Centroids
    cost_limit: float
    weight_per_cost: float

    is_similarity = False

    @classmethod
    def of(cls, points: Floats) -> "L2Graph":
        size = len(points)
        varying = points[:, points.max(axis=0) > points.min(axis=0)]
        magnitude = exponent(varying)
        held = np.zeros((size, 4 * max(math.ceil(varying.shape[1] / 4), 1)))  # see _distance_tile
        np.ldexp(varying, _HELD_EXPONENT - magnitude, out=held[:, : varying.shape[1]], dtype=float)
        cost_limit = float(np.linalg.norm(np.ptp(held, axis=0))) * _TO_COST * (1 + 1e-9)
        weight_per_cost = math.ldexp(1, magnitude)
        if math.isinf(cost_limit * weight_per_cost):
            raise InputError("the distances pass 1.8e308, the largest float: scale the data down")
        centroids = Centroids(held, np.zeros(size))
        singles = np.arange(size), np.arange(size + 1), np.ones(size)
        return cls(held, *singles, centroids, cost_limit, weight_per_cost)

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def weights(self, u: Ints, v: Ints) -> Floats:
        return self.costs(u, v) * self.weight_per_cost

    def costs(self, u: Ints, v: Ints) -> Floats:
        costs = np.empty(len(u))
        _mean_distances(self.points, self.members, self.start, self.share, u, v, costs)
        return costs

    def block(self, rows: Ints, columns: Ints) -> Floats:
        if self.size == len(self.points):
            return self._point_block(self.members[rows], self.members[columns])
        pairs = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        return self.weights(*pairs).reshape(len(rows), len(columns))

    def screen(self, order: Ints) -> Screen:
        """Two clusters are, on average, at least as far apart as their means."""
        bounds, scale, _ = Centroids(self.centroids.means, np.zeros(self.size)).screen(order)
        return Screen(bounds, math.sqrt(scale) / _TO_COST, squared=True)

    def listed_pairs(self) -> None:
        return None

    def may_be_negative(self) -> bool:
        return False

    def contract(self, contraction: Contraction) -> Graph:
        owner = np.empty(len(self.points), np.int64)
        owner[self.members] = np.repeat(np.arange(self.size), np.diff(self.start))
        parent, share = contraction.parent[owner], self.share * contraction.share[owner]
        if contraction.size <= MATRIX_SIZE:
            matrix = mean_matrix(self._point_block, Contraction(parent, share, contraction.size))
            return DenseGraph(matrix, is_similarity=False)
        return replace(
            self,
            members=np.argsort(parent, kind="stable"),
            start=np.concatenate([[0], np.cumsum(np.bincount(parent))]),
            share=share,
            centroids=self.centroids.contract(contraction),
        )

    def tree_weights(self, splits: Splits) -> TreeWeights:
        return tree_weights_by_tiles(self.block, splits)

    def _point_block(self, rows: Ints, columns: Ints) -> Floats:
        tile = np.empty((len(rows), len(columns)))
        by_axis = np.ascontiguousarray(self.points[columns].T)
        _distance_tile(self.points, rows, by_axis, self.weight_per_cost, tile)
        return tile


@simd_kernel
def _mean_distances(
    points: Floats, members: Ints, start: Ints, share: Floats, u: Ints, v: Ints, out: Floats
) -> None:
    for pair in range(len(u)):
        first, second = min(u[pair], v[pair]), max(u[pair], v[pair])
        total = 0.0
        for left in range(start[first], start[first + 1]):
            for right in range(start[second], start[second + 1]):
                a, b = members[left], members[right]
                total += share[a] * share[b] * math.sqrt(squared_distance(points, a, points, b))
        out[pair] = total * _TO_COST


@kernel
def _distance_tile(points: Floats, rows: Ints, by_axis: Floats, unit: float, tile: Floats) -> None:
    """Four axes a pass, since one a pass would spend its time on loading and storing the sums."""
    for row in range(len(rows)):
        point, sums = points[rows[row]], tile[row]
        for column in range(len(sums)):
            sums[column] = 0
        for axis in range(0, len(point), 4):
            a, b, c, d = point[axis], point[axis + 1], point[axis + 2], point[axis + 3]
            four = by_axis[axis : axis + 4]
            for column in range(len(sums)):
                sums[column] += (
                    (a - four[0, column]) ** 2
                    + (b - four[1, column]) ** 2
                    + (c - four[2, column]) ** 2
                    + (d - four[3, column]) ** 2
                )
        for column in range(len(sums)):
            sums[column] = math.sqrt(sums[column]) * _TO_COST * unit
