"""What the algorithms need from a graph."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from mac_cli.arrays import Array, Floats, Ints, sums_by


class Contraction(NamedTuple):
    """Vertex v becomes part of vertex parent[v]. The shares within a new vertex sum to 1."""

    parent: Ints
    share: Floats
    size: int

    @classmethod
    def weighing(cls, parent: Ints, mass: Array) -> "Contraction":
        total = np.bincount(parent, weights=mass)
        return cls(parent, mass / total[parent], len(total))

    def matrix(self) -> sparse.csr_array:
        """Multiplying by this averages the old vertices' rows into the new vertices'."""
        old = np.arange(len(self.parent))
        return sparse.csr_array((self.share, (self.parent, old)), shape=(self.size, len(old)))


class Screen(NamedTuple):
    """Quick lower bounds on the costs, so that few pairs need their exact cost.

    `bounds(rows, columns)` is at most cost × scale for each pair, or at most its square if
    `squared`. The slices are positions in the order that the screen was made for.
    """

    bounds: Callable[[slice, slice], Array]
    scale: float = 1.0
    squared: bool = False


class Splits(NamedTuple):
    """A binary tree: merge r joins order[start[r]:middle[r]] with order[middle[r]:stop[r]]."""

    order: Ints
    start: Ints
    middle: Ints
    stop: Ints


class TreeWeights(NamedTuple):
    across: Floats  # for each merge, the sum of the weights between its two sides
    degree: Floats  # for each vertex, the sum of the weights to all others
    stderr: Floats | None = None  # of `across`, if that comes from a sample


class Runs(NamedTuple):
    """Sets of vertices that do not overlap, listed one after another."""

    vertex: Ints
    run: Ints  # of each entry
    start: Ints  # of each run, and then the end

    @classmethod
    def of(cls, vertex: Ints, sizes: Ints) -> "Runs":
        run = np.repeat(np.arange(len(sizes)), sizes)
        return cls(vertex, run, np.concatenate([[0], np.cumsum(sizes)]))

    @property
    def sizes(self) -> Ints:
        return np.diff(self.start)

    def total(self, values: Array) -> Floats:
        return sums_by(self.run, values, len(self.start) - 1)

    def matrix(self, factors: Floats, vertices: int) -> sparse.csr_array:
        """Multiplying by this sums each run's rows, times their factors."""
        return sparse.csr_array((factors, self.vertex, self.start), (len(self.start) - 1, vertices))


class Graph(Protocol):
    """A complete weighted graph.

    Weights are in the user's units. Costs are the same numbers turned so that lower is better,
    shifted so that none is negative, and scaled so that none overflows.
    """

    @property
    def size(self) -> int: ...

    @property
    def is_similarity(self) -> bool: ...

    @property
    def only_listed(self) -> bool:
        """Whether it is sparse, and every pair that it does not list costs `cost_limit`."""

    @property
    def cost_limit(self) -> float:
        """No cost is higher."""

    @property
    def weight_per_cost(self) -> float: ...

    def weights(self, u: Ints, v: Ints) -> Floats:
        """The weight of each pair u[i], v[i]."""

    def costs(self, u: Ints, v: Ints) -> Floats: ...

    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The weights between two sets of vertices. A vertex's own cell has no meaning."""

    def sums_within(self, runs: Runs, factors: Floats) -> Floats:
        """For each entry, the sum of factor × weight over the other entries of its run."""

    def screen(self, order: Ints) -> Screen: ...

    def may_be_negative(self) -> bool:
        """False only if no weight is negative."""

    def contract(self, contraction: Contraction) -> "Graph":
        """The graph of the merged vertices, whose weights are means of the old ones."""

    def tree_weights(self, splits: Splits) -> TreeWeights: ...
