"""A graph's weights as costs that can be summed: lower is better, and the best is about 0."""

from typing import NamedTuple

import numpy as np

from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints
from mac_cli.vectors.sets import Runs


class Costs(NamedTuple):
    """cost = weight × factor − offset."""

    graph: Graph
    factor: float
    offset: float
    rows: Floats  # in each vertex
    inner: Floats  # the cost among them

    @classmethod
    def of(cls, graph: Graph) -> "Costs":
        """As the graph's own, unless one far better weight would make all the others look alike."""
        factor = (-1 if graph.is_similarity else 1) / graph.weight_per_cost
        u, v = np.arange(graph.size - 1), np.arange(1, graph.size)
        weights = graph.weights(u, v) * factor
        ranked, skipped = np.argsort(weights), -(-(len(u) - 1) // 100)
        low, high = sorted(ranked[[skipped, -1 - skipped]], key=weights.__getitem__)
        above_best = float(graph.costs(u[[low]], v[[low]])[0])
        offset = weights[low] - min(above_best, 10 * (weights[high] - weights[low]))
        return cls(graph, factor, float(offset), np.ones(graph.size), np.zeros(graph.size))

    @classmethod
    def of_items(cls, graph: Graph, item: Ints, merged: Graph) -> "Costs":
        """With no offset, which would count in the costs of sides whose sizes are free."""
        factor = (-1 if graph.is_similarity else 1) / graph.weight_per_cost
        items = Runs.of_groups(item)
        inner = items.total(graph.sums_within(items, np.full(graph.size, factor / 2)))
        return cls(merged, factor, 0.0, items.sizes.astype(float), inner)

    def mean(self, u: Ints, v: Ints) -> Floats:
        """Between the rows of u and those of v."""
        return self.graph.weights(u, v) * self.factor - self.offset

    def within(self, runs: Runs, factors: Floats) -> Floats:
        """For each entry, the sum of factor × cost over the other entries of its run."""
        rows = self.rows[runs.vertex]
        counted = factors * rows
        others = runs.total(counted)[runs.run] - counted
        return rows * (self.graph.sums_within(runs, self.factor * counted) - self.offset * others)
