"""Matching Affinity Clustering, the paper's Algorithm 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from mac_cli.clustering.schedules import Schedule
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.result import Matcher, Matching
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, part, silent
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.vectors.sets import Contraction

Found = TypeVar("Found")


class Mergeable(Protocol):
    """What the loop needs of a level's clusters, whether they are here or on Spark's executors."""

    @property
    def size(self) -> int: ...

    @property
    def graph(self) -> Any: ...

    def merge(self, matching: Any) -> "Mergeable": ...


@dataclass(frozen=True)
class Clusters:
    """The clusters of one level, as the vertices of a graph."""

    graph: Graph
    leaf: Ints  # each cluster's first row
    counts: Ints
    linkage: str  # "average" weighs a cluster's halves by their counts, and "weighted" alike

    @classmethod
    def singletons(cls, graph: Graph, linkage: str) -> "Clusters":
        return cls(graph, np.arange(graph.size), np.ones(graph.size, np.int64), linkage)

    @property
    def size(self) -> int:
        return self.graph.size

    def merge(self, matching: Matching) -> "Clusters":
        first, second = matching.pairs.T
        stays = np.ones(self.size, np.bool_)
        stays[second] = False
        parent = np.cumsum(stays) - 1
        parent[second] = parent[first]
        mass = self.counts if self.linkage == "average" else np.ones(self.size)
        graph = self.graph.contract(Contraction.weighing(parent, mass))
        counts = np.bincount(parent, weights=self.counts).astype(np.int64)
        return Clusters(graph, self.leaf[stays], counts, self.linkage)


def matching_affinity(
    clusters: Mergeable,
    schedule: Schedule,
    match: Callable[[Any, int, Progress], Found],
    progress: Progress,
) -> Iterator[tuple[Mergeable, Found]]:
    """Merge along one best matching per level until a single cluster is left."""
    rows = clusters.size
    while clusters.size > 1:
        edges = schedule(clusters.size)
        share = part(progress, 1 - clusters.size / rows, 1 - (clusters.size - edges) / rows)
        matching = match(clusters.graph, edges, share)
        yield clusters, matching
        clusters = clusters.merge(matching)


def mac_tree(
    graph: Graph,
    schedule: Schedule,
    match: Matcher,
    linkage: str = "average",
    progress: Progress = silent,
) -> Hierarchy:
    tree = TreeBuilder(graph.size)
    start = Clusters.singletons(graph, linkage)
    for clusters, matching in matching_affinity(start, schedule, match, progress):
        assert isinstance(clusters, Clusters)
        pairs, weights, certified, loss = matching
        tree.add_level(clusters.leaf[pairs], weights, certified, loss)
    return tree.build()
