"""The blocks engine on Spark. A task gets a shard of nearby clusters, and splits it into blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mac_cli.clustering.matching_affinity import Clusters
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.matching.blocks.passes import first_pass, later_pass
from mac_cli.matching.result import Matching
from mac_cli.spark.job import Job
from mac_cli.spark.shards import Cuts, Shard
from mac_cli.support.arrays import Floats, ends, sort_keys
from mac_cli.support.progress import Progress

MERGE_COLUMNS = "level long, left long, right long, left_size long, right_size long, weight double"
SHARD_ROWS = 65_536  # or fewer, so that a shard's features stay within 64 MB
DRIVER_ROWS = 16_384  # the levels from here up run on the driver
_SAMPLE_ROWS = 128  # for each shard
_PROBES = 512  # for each round of a search for the price

PointGraph = CosineGraph | SquaresGraph  # those whose clusters are a mean and a spread


class Weighing(NamedTuple):
    """What a task needs to see a shard as a graph."""

    empty: PointGraph
    linkage: str

    def graph(self, shard: Shard) -> PointGraph:
        return replace(self.empty, centroids=shard.centroids)

    def costs(self, shard: Shard) -> Floats:
        return self.graph(shard).costs(*ends(shard.pairs))

    def clusters(self, shard: Shard) -> Clusters:
        return Clusters(self.graph(shard), shard.leaf, shard.counts, self.linkage)

    def merges(self, shard: Shard, level: int) -> dict[str, Any]:
        weights = self.graph(shard).weights(*ends(shard.pairs))
        return merge_columns(self.clusters(shard), Matching(shard.pairs, weights, False), level)

    def merged(self, shard: Shard) -> Shard:
        after = self.clusters(shard).merge(Matching(shard.pairs, np.empty(0), False))
        assert isinstance(after.graph, PointGraph)
        centroids = after.graph.centroids
        return Shard(after.leaf, after.counts, centroids.means.values, centroids.spread)


def merge_columns(clusters: Clusters, matching: Matching, level: int) -> dict[str, Any]:
    leaves, counts = clusters.leaf[matching.pairs], clusters.counts[matching.pairs]
    return {
        "level": np.full(len(leaves), level),
        "left": leaves[:, 0],
        "right": leaves[:, 1],
        "left_size": counts[:, 0],
        "right_size": counts[:, 1],
        "weight": matching.weights,
    }


class Matched(NamedTuple):
    shards: Any  # with their pairs
    edges: int


@dataclass(frozen=True)
class ShardedClusters:
    """One level."""

    job: Job
    shards: Any
    size: int
    weighing: Weighing
    seed: int

    def merge(self, matching: Matched) -> "ShardedClusters | Clusters":
        shards = matching.shards.map(self.weighing.merged)
        return replace(self, shards=shards, size=self.size - matching.edges).here_if_few()

    def here_if_few(self) -> "ShardedClusters | Clusters":
        if self.size > DRIVER_ROWS:
            return self
        return self.weighing.clusters(Shard.joined(self.job.collect(self.shards)))

    def match(self, edges: int, progress: Progress) -> Matched:
        """Two shuffles along different cuts, with two passes over the blocks after each."""
        shards = self._with_leftovers_paired(self.job.cached(self._improved(self.shards, 0)))
        progress(0.5)
        if edges < self.size // 2:
            shards = self._cheapest(shards, edges)
        stored = self.job.stored(self._improved(shards, 1))
        self.job.release()
        return Matched(stored, edges)

    @property
    def width(self) -> int:
        return int(self.weighing.empty.centroids.means.values.shape[1])

    @property
    def shard_rows(self) -> int:
        return min(SHARD_ROWS, max(2**23 // self.width, 2))

    def saw_tasks(self, sizes: Sequence[int]) -> None:
        self.job.saw_tasks(sizes, bytes_each=8 * (self.width + 3))

    def _improved(self, shards: Any, number: int) -> Any:
        seed = int(np.random.default_rng([self.seed, self.size, number]).integers(2**62))
        depth = max(math.ceil(math.log2(self.size / self.shard_rows)), 1)
        share = _SAMPLE_ROWS * 2**depth * (1 + number) / self.size
        sampled = shards.map(
            lambda shard: shard.of_units(shard.units[shard.hashes(seed + 2**61) < share])
        )
        cuts = self.job.context.broadcast(
            Cuts.of(Shard.joined(self.job.collect(sampled)), depth, seed)
        )
        routed = shards.flatMap(lambda shard: cuts.value.route(shard))
        improve = partial(_improve, self.weighing, seed, number == 0)
        return self.job.shuffle(routed, 2**depth, improve)

    def _with_leftovers_paired(self, shards: Any) -> Any:
        """Each odd shard leaves one cluster. They pair off in order, until the next pass."""
        ends = shards.map(lambda s: (s.size, s.take(np.arange(2 * s.edges, s.size))))
        sizes, free = zip(*self.job.collect(ends), strict=True)
        self.saw_tasks(sizes)
        leftovers = Shard.joined(free)
        paired = leftovers.matched(np.arange(leftovers.size // 2 * 2).reshape(-1, 2))
        matched = shards.map(lambda shard: shard.take(shard.pairs.ravel(), shard.edges))
        return matched.union(self.job.context.parallelize([paired], 1))

    def _cheapest(self, shards: Any, edges: int) -> Any:
        """Keep that many pairs, by one price across all shards."""
        weighing = self.weighing

        def keys(shard: Shard) -> Any:
            return sort_keys(weighing.costs(shard), shard.leaf[shard.pairs[:, 0]])

        ranked = self.job.cached(shards.map(lambda shard: np.sort(keys(shard))))
        price = _nth_lowest(self.job, ranked, edges)
        return shards.map(lambda shard: shard.matched(shard.pairs[keys(shard) <= price]))


def _improve(
    weighing: Weighing, seed: int, is_first: bool, task: int, pieces: list[Shard]
) -> Shard:
    shard = Shard.joined(pieces)
    graph, seeds = weighing.graph(shard), [(seed, task, number) for number in (0, 1)]
    if is_first:
        pairs = first_pass(graph, shard.means, seeds[0])
    else:
        pairs = later_pass(graph, shard.means, shard.pairs, seeds[0])
    return shard.matched(later_pass(graph, shard.means, pairs, seeds[1]))


def _nth_lowest(job: Job, keys: Any, rank: int) -> complex:
    """Of distinct keys in sorted pieces. Each round narrows the range, so the driver sees few."""
    low, high = complex(-1), complex(np.inf)
    while True:
        inside = keys.map(partial(_spread_between, low, high))
        probes = np.sort(np.concatenate(job.collect(inside)))
        probes = probes[:: 1 + len(probes) // (8 * _PROBES)]
        counts = np.sum(job.collect(keys.map(partial(np.searchsorted, v=probes, side="right"))), 0)
        if rank in counts:
            return complex(probes[counts == rank][0])
        low = np.append(low, probes[counts < rank])[-1]
        high = np.append(probes[counts > rank], high)[0]


def _spread_between(low: complex, high: complex, keys: Any) -> Any:
    inside = keys[(keys > low) & (keys < high)]
    return inside[:: 1 + len(inside) // _PROBES]
