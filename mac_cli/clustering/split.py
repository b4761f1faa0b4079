"""Equal-size groups of any data, and their score."""

import time
from dataclasses import dataclass

import numpy as np

from mac_cli.arrays import Ints
from mac_cli.clustering.engines import Engine
from mac_cli.clustering.equal_size.groups import equal_groups
from mac_cli.data.model import Data
from mac_cli.errors import InputError
from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.l2 import L2Graph
from mac_cli.graphs.protocol import Graph, Runs
from mac_cli.graphs.squares import RootMeanSquareGraph, SquaresGraph
from mac_cli.progress import Progress, silent
from mac_cli.tree.cuts import check_cluster_count


@dataclass(frozen=True)
class Groups:
    data: Data
    engine: Engine
    graph: Graph
    labels: Ints
    seconds: float
    score: float  # for points the within-group sum of squares, and else the weight within groups
    random_score: float  # the mean over all groups of these sizes


def group_count(size: int, k: int | None, max_size: int | None) -> int:
    """`k`, or else the fewest groups of at most `max_size`."""
    if max_size is not None and max_size < 1:
        raise InputError(f"groups of at most {max_size} rows cannot hold {size:,} rows")
    count = -(-size // max_size) if max_size else k or 0
    check_cluster_count(count, size)
    return count


def split_equally(
    data: Data, is_similarity: bool, k: int, engine: Engine, progress: Progress = silent
) -> Groups:
    started, engine = time.perf_counter(), engine.chosen_for(data)
    graph = engine.graph(data, is_similarity)
    optimised, unit = _as_squares(graph)
    labels = equal_groups(optimised, k, engine.match, engine.seed, progress)
    seconds = time.perf_counter() - started
    score, random_score = (value * unit * unit for value in _scores(optimised, labels))
    return Groups(data, engine, graph, labels, seconds, score, random_score)


def _as_squares(graph: Graph) -> tuple[Graph, float]:
    """For points, their squared distances, and the length that is 1 there. A graph stays."""
    if isinstance(graph, CosineGraph):
        return SquaresGraph(Centroids.of(graph.centroids.means), graph.cost_limit), 1.0
    if isinstance(graph, L2Graph | RootMeanSquareGraph):
        points = graph.points if isinstance(graph, L2Graph) else graph.centroids.means
        return SquaresGraph(Centroids.of(points), graph.cost_limit**2), graph.weight_per_cost
    return graph, 1.0


@np.errstate(over="ignore", invalid="ignore")
def _scores(graph: Graph, labels: Ints) -> tuple[float, float]:
    sizes, halves = np.bincount(labels), np.full(graph.size, 0.5)
    groups = Runs.of(np.argsort(labels, kind="stable"), sizes)
    stakes = 1 / sizes if isinstance(graph, SquaresGraph) else np.ones(len(sizes))
    total = graph.sums_within(Runs.of(groups.vertex, sizes.sum(keepdims=True)), halves).sum()
    shares = sizes * (sizes - 1) / max(graph.size * (graph.size - 1), 1)
    within = groups.total(graph.sums_within(groups, halves))
    return float(stakes @ np.where(sizes > 1, within, 0)), float(total * (stakes @ shares))
