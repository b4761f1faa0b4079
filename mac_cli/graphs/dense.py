"""A graph whose weights are stored as a symmetric matrix."""

import numpy as np
from scipy import sparse

from mac_cli.graphs.protocol import Splits, TreeWeights
from mac_cli.graphs.scaling import CostScale
from mac_cli.graphs.tiles import mean_matrix, sums_by_tiles, tree_weights_by_tiles
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.compiled import kernel
from mac_cli.vectors.protocol import Screen
from mac_cli.vectors.sets import Contraction, Runs

_MOST_LISTED = 0.4  # of all pairs, in a matrix that is taken for a sparse graph


class DenseGraph:
    """The diagonal plays no part in any result."""

    only_listed = has_quick_sums = False
    stand_in = None

    def __init__(self, matrix: Floats, is_similarity: bool) -> None:
        self._matrix = np.ascontiguousarray(matrix, np.float64)
        self.size = len(matrix)
        self.is_similarity = is_similarity
        off_diagonal = self._matrix.ravel()[1:].reshape(self.size - 1, self.size + 1)[:, :-1]
        weights = off_diagonal if self.size > 1 else np.zeros(1)
        self._lowest, self._highest = float(weights.min()), float(weights.max())
        self._scale = CostScale.spanning(self._lowest, self._highest, is_similarity)
        self.cost_limit = self._scale.limit
        self.weight_per_cost = 1 / abs(self._scale.factor)

    def weights(self, u: Ints, v: Ints) -> Floats:
        return self._matrix[u, v]

    def costs(self, u: Ints, v: Ints) -> Floats:
        return self._scale.costs(self._matrix[u, v])

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self._gather(rows, columns, 1.0, 0.0)

    def sums_within(self, runs: Runs, factors: Floats) -> Floats:
        return sums_by_tiles(self, runs, factors)

    def screen(self, order: Ints) -> Screen:
        factor, offset, _ = self._scale
        return Screen(
            lambda rows, columns: self._gather(order[rows], order[columns], factor, offset)
        )

    def may_be_negative(self) -> bool:
        return self._lowest < 0

    def attractions(self) -> sparse.csr_array | None:
        """For an adjacency matrix, in which most pairs have the worst weight."""
        worst = self._lowest if self.is_similarity else self._highest
        listed = self._matrix != worst
        np.fill_diagonal(listed, False)
        if np.count_nonzero(listed) > _MOST_LISTED * self.size * (self.size - 1):
            return None
        savings = worst * self._scale.factor - self._matrix[listed] * self._scale.factor
        return sparse.csr_array((savings, np.nonzero(listed)), shape=listed.shape)

    def embedded(self) -> None:
        return None

    def contract(self, contraction: Contraction) -> "DenseGraph":
        return DenseGraph(mean_matrix(self.block, contraction), self.is_similarity)

    def tree_weights(self, splits: Splits) -> TreeWeights:
        return tree_weights_by_tiles(self.block, splits)

    def _gather(self, rows: Ints, columns: Ints, factor: float, offset: float) -> Floats:
        tile = np.empty((len(rows), len(columns)))
        _gather(self._matrix, rows, columns, factor, offset, tile)
        return tile


@kernel
def _gather(
    matrix: Floats, rows: Ints, columns: Ints, factor: float, offset: float, tile: Floats
) -> None:
    for row in range(len(rows)):
        weights = matrix[rows[row]]
        for column in range(len(columns)):
            tile[row, column] = weights[np.uint64(columns[column])] * factor - offset
