"""Improving equal groups on any graph, by exchanges between neighbouring groups."""

import numpy as np

from mac_cli.cutting.exchange import Bisections
from mac_cli.graphs.nearest import neighbor_pairs
from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Ints, concatenated_ranges
from mac_cli.support.progress import Progress
from mac_cli.vectors.sets import Contraction, Runs

_NEIGHBORS = 8  # of each group
_MOST_ROUNDS = 12
_MOST_BATCHES = 3 * _NEIGHBORS  # in a round; a hub would need one for every other group


def improve_on_graph(
    graph: Graph, labels: Ints, by_size: bool, rng: np.random.Generator, progress: Progress
) -> Ints:
    """Optimise the weight within groups; `by_size` divides each group's by its size."""
    labels, sizes = labels.copy(), np.bincount(labels)
    stakes, changed = 1 / sizes if by_size else np.ones(len(sizes)), np.ones(len(sizes), np.bool_)
    for done in range(_MOST_ROUNDS):
        between = graph.contract(Contraction.weighing(labels, np.ones(graph.size)))
        pairs = neighbor_pairs(between, min(_NEIGHBORS, len(sizes) - 1))
        pairs = rng.permutation(pairs[changed[pairs].any(axis=1)])
        changed[:] = False
        for _ in range(_MOST_BATCHES):
            if len(pairs) == 0:
                break
            progress(done / _MOST_ROUNDS)
            now, pairs = _disjoint(pairs)
            stop = np.cumsum(sizes)[now.ravel()]
            rows = np.argsort(labels, kind="stable")[
                concatenated_ranges(stop - sizes[now.ravel()], stop)
            ]
            runs = Runs.of(rows, sizes[now].sum(axis=1))
            left, right = now[runs.run].T
            sides = Bisections.of(graph, runs, stakes[now]).best_of(labels[rows] == left, 1, rng)
            improved = np.where(sides, left, right)
            changed[improved[improved != labels[rows]]] = True
            labels[rows] = improved
        if not changed.any():
            break
    return labels


def _disjoint(pairs: Ints) -> tuple[Ints, Ints]:
    """As many pairs as come first without sharing a group, and the rest."""
    taken: set[int] = set()
    is_chosen = np.zeros(len(pairs), np.bool_)
    for number, pair in enumerate(pairs.tolist()):
        if taken.isdisjoint(pair):
            taken.update(pair)
            is_chosen[number] = True
    return pairs[is_chosen], pairs[~is_chosen]
