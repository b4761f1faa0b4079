"""Improving groups on any graph, by cutting each two neighbouring groups afresh."""

import numpy as np

from mac_cli.cutting.goal import Cutter, Goal, Stake
from mac_cli.graphs.nearest import neighbor_pairs
from mac_cli.graphs.protocol import Graph
from mac_cli.groups.limits import Limits
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress
from mac_cli.vectors.sets import Contraction, Runs

_NEIGHBORS = 8  # of each group
_MOST_BATCHES = 3 * _NEIGHBORS  # in a round; a hub would need one for every other group


def improve_on_graph(
    graph: Graph,
    cutter: Cutter,
    stake: Stake,
    limits: Limits,
    labels: Ints,
    rounds: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Ints:
    """The labels meet the limits throughout."""
    labels, changed = labels.copy(), np.ones(limits.k, np.bool_)
    for done in range(rounds):
        between = graph.contract(Contraction.weighing(labels, limits.rows))
        pairs = neighbor_pairs(between, min(_NEIGHBORS, limits.k - 1))
        pairs = rng.permutation(pairs[changed[pairs].any(axis=1)])
        changed[:] = False
        for _ in range(_MOST_BATCHES):
            if len(pairs) == 0:
                break
            progress(done / rounds)
            now, pairs = _disjoint(pairs)
            runs, (one, other) = Runs.of_groups(labels, now), now.T
            load = limits.load[runs.vertex]
            least = np.maximum(limits.least[one], runs.total(load) - limits.most[other])
            most = np.minimum(limits.most[one], runs.total(load) - limits.least[other])
            goal, was_left = Goal(least, most, stake), labels[runs.vertex] == one[runs.run]
            is_left = cutter.cut(runs, goal, was_left, 1 if limits.are_alike else 2, rng)
            fits = goal.miss(runs.total(load * is_left)) == 0
            fits &= runs.total(is_left) % runs.sizes > 0
            moves = fits[runs.run] & (is_left != was_left)
            changed[now[runs.run[moves]]] = True
            labels[runs.vertex[moves]] = now[runs.run[moves], 1 - is_left[moves]]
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
