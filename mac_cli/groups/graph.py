"""Improving equal groups on any graph, by exchanges between neighbouring groups."""

import numpy as np

from mac_cli.cutting.cutter import cutter_for
from mac_cli.cutting.goal import Goal, alike, over_size
from mac_cli.graphs.nearest import neighbor_pairs
from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress
from mac_cli.vectors.sets import Contraction, Runs

_NEIGHBORS = 8  # of each group
_MOST_BATCHES = 3 * _NEIGHBORS  # in a round; a hub would need one for every other group


def improve_on_graph(
    graph: Graph,
    labels: Ints,
    by_size: bool,
    rounds: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Ints:
    """Optimise the weight within groups; `by_size` divides each group's by its size."""
    labels, cutter, count = labels.copy(), cutter_for(graph), int(labels.max()) + 1
    changed = np.ones(count, np.bool_)
    for done in range(rounds):
        between = graph.contract(Contraction.weighing(labels, np.ones(graph.size)))
        pairs = neighbor_pairs(between, min(_NEIGHBORS, count - 1))
        pairs = rng.permutation(pairs[changed[pairs].any(axis=1)])
        changed[:] = False
        for _ in range(_MOST_BATCHES):
            if len(pairs) == 0:
                break
            progress(done / rounds)
            now, pairs = _disjoint(pairs)
            runs, sizes = Runs.of_groups(labels, now), np.bincount(labels)[now]
            goal = Goal(sizes.min(axis=1), sizes.max(axis=1), over_size if by_size else alike)
            (left, right), before = now[runs.run].T, labels[runs.vertex]
            after = np.where(cutter.cut(runs, goal, before == left, 1, rng), left, right)
            changed[now[runs.run[after != before]]] = True
            labels[runs.vertex] = after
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
