"""Equal-size groups of any data, and their score."""

import time
from dataclasses import dataclass

import numpy as np

from mac_cli.errors import InputError
from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.protocol import Graph
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.groups.equal import equal_groups
from mac_cli.jobs.engines import Engine
from mac_cli.matching.result import Matching
from mac_cli.reading.model import Data
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, silent
from mac_cli.tree.cuts import check_cluster_count
from mac_cli.vectors.sets import Contraction, Runs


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
    points = graph.embedded()
    squares = points and SquaresGraph(Centroids.of(points.vectors), points.largest_square)
    proved = []

    def match(graph: Graph, edges: int, progress: Progress = silent) -> Matching:
        found = engine.match(graph, edges, progress)
        proved.append(found.certified)
        return found

    labels = equal_groups(squares or graph, k, match, engine.seed, progress)
    if not all(proved):  # groups are never proved, so only a loss of digits is worth a word
        engine.note_unproved("the matchings behind the groups", engine.name)
    seconds = time.perf_counter() - started
    if points and squares:
        held = _sums_of_squares(squares.centroids, labels)
        scores = [value * points.unit * points.unit for value in held]
    else:
        scores = list(_weights_within(graph, labels))
    return Groups(data, engine, graph, labels, seconds, *scores)


def _sums_of_squares(points: Centroids, labels: Ints) -> tuple[float, float]:
    size, sizes = len(labels), np.bincount(labels)
    groups = points.contract(Contraction.weighing(labels, np.ones(size)))
    whole = groups.contract(Contraction.weighing(0 * sizes, sizes))
    share_within = (size - len(sizes)) / max(size - 1, 1)
    return float(sizes @ groups.spread), float(size * whole.spread[0] * share_within)


@np.errstate(over="ignore", invalid="ignore")
def _weights_within(graph: Graph, labels: Ints) -> tuple[float, float]:
    size, sizes = len(labels), np.bincount(labels)
    groups = Runs.of(np.argsort(labels, kind="stable"), sizes)
    whole = Runs.of(groups.vertex, np.array([size]))
    within, total = (graph.sums_within(runs, np.full(size, 0.5)).sum() for runs in (groups, whole))
    return float(within), float(total * (sizes @ (sizes - 1) / max(size * (size - 1), 1)))
