"""A graph under other numbers."""

from dataclasses import dataclass

from mac_cli.graphs.protocol import Weighted
from mac_cli.support.arrays import Floats, Ints
from mac_cli.vectors.protocol import Screen


@dataclass(frozen=True)
class Renumbered:
    graph: Weighted
    original: Ints  # each vertex's number there

    only_listed = False

    @property
    def size(self) -> int:
        return len(self.original)

    @property
    def is_similarity(self) -> bool:
        return self.graph.is_similarity

    @property
    def cost_limit(self) -> float:
        return self.graph.cost_limit

    @property
    def weight_per_cost(self) -> float:
        return self.graph.weight_per_cost

    def weights(self, u: Ints, v: Ints) -> Floats:
        return self.graph.weights(self.original[u], self.original[v])

    def costs(self, u: Ints, v: Ints) -> Floats:
        return self.graph.costs(self.original[u], self.original[v])

    def screen(self, order: Ints) -> Screen:
        return self.graph.screen(self.original[order])
