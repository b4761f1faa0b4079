"""Each vertex's best neighbours, exactly, without an n×n matrix."""

from typing import NamedTuple

import numpy as np

from mac_cli.graphs.protocol import Graph, Weighted
from mac_cli.graphs.sweep import Best, Terms, sweep
from mac_cli.support.arrays import Floats, Ints, distinct_pairs
from mac_cli.support.progress import Progress, part, silent


class Neighbors(NamedTuple):
    """A row for each vertex, best first. A sparse graph may have too few: those are -1."""

    vertex: Ints
    cost: Floats


def nearest(
    graph: Weighted, count: int, group: Ints | None = None, progress: Progress = silent
) -> Neighbors:
    """The `count` cheapest edges at each vertex; with groups, only edges that leave its own."""
    group = np.arange(graph.size) if group is None else group
    forward = np.argsort(group, kind="stable")
    found = Best.empty(graph.size, count, np.inf)
    # A sweep looks one way along its order, so two of them see every neighbour.
    for side, order in enumerate([forward[::-1].copy(), forward]):
        within = np.where(np.diff(group[order], append=-1) == 0, np.inf, 0.0)
        terms, position = Terms(order, np.zeros(graph.size), within), np.argsort(order)
        best = sweep(graph, terms, count, progress=part(progress, side / 2, (side + 1) / 2))
        vertex = np.where(best.partner >= 0, order[best.partner], -1)
        found = found.merge(Best(vertex[position], best.score[position]))
    return Neighbors(*found)


def neighbor_pairs(graph: Graph, count: int, progress: Progress = silent) -> Ints:
    """The pairs u < v in which either vertex is among the other's `count` best."""
    found = nearest(graph, count, progress=progress).vertex
    return distinct_pairs(np.c_[np.nonzero(found >= 0)[0], found[found >= 0]], graph.size)
