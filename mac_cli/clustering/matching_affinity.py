"""Matching Affinity Clustering, the paper's Algorithm 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from mac_cli.clustering.schedules import Schedule
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.result import Matcher, Matching
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, part, silent
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.vectors.sets import Contraction


class HasSize(Protocol):
    @property
    def size(self) -> int: ...


# A level's clusters and their matching, whether they are here or on Spark's executors.
Level = TypeVar("Level", bound=HasSize)
Found = TypeVar("Found")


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
    clusters: Level,
    schedule: Schedule,
    match: Callable[[Level, int, Progress], Found],
    merge: Callable[[Level, Found], Level],
    progress: Progress,
) -> Iterator[tuple[Level, Found]]:
    """Merge along one best matching per level until a single cluster is left."""
    rows = clusters.size
    while clusters.size > 1:
        edges = schedule(clusters.size)
        share = part(progress, 1 - clusters.size / rows, 1 - (clusters.size - edges) / rows)
        matching = match(clusters, edges, share)
        yield clusters, matching
        clusters = merge(clusters, matching)


def mac_tree(
    graph: Graph,
    schedule: Schedule,
    match: Matcher,
    linkage: str = "average",
    progress: Progress = silent,
) -> Hierarchy:
    def best(clusters: Clusters, edges: int, progress: Progress) -> Matching:
        return match(clusters.graph, edges, progress)

    tree = TreeBuilder(graph.size)
    start = Clusters.singletons(graph, linkage)
    for clusters, matching in matching_affinity(start, schedule, best, Clusters.merge, progress):
        pairs, weights, certified, loss = matching
        tree.add_level(clusters.leaf[pairs], weights, certified, loss)
    return tree.build()
