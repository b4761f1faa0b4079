"""Making a partition feasible at a small cost in its objective, by local search under penalties."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mac_cli.partitioning.constraints import Constraints
from mac_cli.partitioning.initial.adjust import place_fixed
from mac_cli.partitioning.objectives.protocol import Objective
from mac_cli.partitioning.refinement.local_search import local_search
from mac_cli.partitioning.refinement.penalty import Penalty
from mac_cli.support.arrays import Floats, Ints, distinct_pairs

_FEW_GROUPS = 64  # among more, a surplus may have far to go
_ROUTING_ROUNDS, _ROUTING_PATIENCE = 250, 40
_PATIENCE = 12  # rounds of repair that lower no violation
_ROUTED = 8  # resources at a time
_PARTNERS = 16  # random groups that a violated one tries in a round of repair


def make_feasible(
    objective: Objective, constraints: Constraints, labels: Ints, rng: np.random.Generator
) -> Ints:
    """If that fails, the labels with the least violation that was reached."""
    labels, k = place_fixed(labels, constraints), constraints.k
    if k <= _FEW_GROUPS:
        labels = augmented_lagrangian(objective, constraints, labels, [1.4] * 36)
    else:
        # A stiff penalty would stop the multipliers from spreading, and only distort the groups.
        level_rounds = int(np.clip(np.sqrt(k), 12, 60))
        growths = [1.25] * 26 + [1.0] * level_rounds
        labels = augmented_lagrangian(objective, constraints, labels, growths)
        labels = route_surplus(objective, constraints, labels, rng)
    return repair(objective, constraints, labels, rng)


def augmented_lagrangian(
    objective: Objective, constraints: Constraints, labels: Ints, growths: list[float]
) -> Ints:
    """The method of multipliers. A group that stays too heavy gets dearer, and so does the
    neighbour that it fills, which passes the surplus on to where there is room. After each round
    the penalty grows by the next of the `growths`.
    """
    cost, k, units = objective.item_cost(labels) or 1.0, constraints.k, constraints.units
    linear, totals = np.zeros((k, len(units))), np.maximum(constraints.whole, 1)
    linear[:, -1] = cost
    penalty = Penalty.weighted(linear)._replace(quadratic=cost * k / (units[:-1] * totals))
    for done, growth in enumerate(growths):
        if constraints.violation(labels) == 0:
            break
        pairs = objective.neighbors(labels, done)
        labels = local_search(objective, constraints, labels, pairs, penalty, 1e-9 * cost)
        shift = constraints.excess(constraints.totals(labels) + penalty.shift)
        penalty = Penalty(penalty.linear * growth, penalty.quadratic * growth, shift / growth)
    return labels


def route_surplus(
    objective: Objective, constraints: Constraints, labels: Ints, rng: np.random.Generator
) -> Ints:
    """A surplus costs more the longer its path through neighbours to a group with room. So it
    moves there by short swaps, where `repair` would trade with a far group.
    """
    best, idle, k, scale = labels, 0, constraints.k, 10.0
    least = violation = constraints.violation(labels)
    cost, stuck = objective.item_cost(labels) or 1.0, np.zeros(k)
    for done in range(_ROUTING_ROUNDS):
        if least == 0 or idle == _ROUTING_PATIENCE:
            break
        pairs, totals = objective.neighbors(labels, done), constraints.totals(labels)
        near = sparse.csr_array((1 + stuck[pairs].sum(axis=1), tuple(pairs.T)), (k, k))
        factor = _path_lengths(near, constraints, totals) + stuck[:, None]
        penalty = Penalty.weighted(cost * scale * factor / constraints.units)
        labels = local_search(objective, constraints, labels, pairs, penalty, 1e-9 * cost)
        violations, earlier = constraints.violations(labels), violation
        violation, idle = float(violations.sum()), idle + 1
        if violation > 0.9 * earlier:
            scale *= 1.05
            stuck += violations.any(axis=1) * rng.random(k)
        if violation < least:
            best, least, idle = labels, violation, 0
    return best


def _path_lengths(near: sparse.csr_array, constraints: Constraints, totals: Floats) -> Floats:
    """Shaped as the violations: 1, plus the path to the nearest group that can take up one."""
    lengths, excess = np.ones((constraints.k, len(constraints.units))), constraints.excess(totals)
    has_room, has_spare = totals < constraints.upper, totals > constraints.lower
    for resource in np.flatnonzero(excess.any(axis=0))[:_ROUTED]:
        can_take = has_room if excess[:, resource].max() > 0 else has_spare
        if len(sinks := np.flatnonzero(can_take[:, resource])) > 0:
            paths = dijkstra(near, directed=False, indices=sinks, min_only=True)
            lengths[:, resource] += np.minimum(paths, constraints.k)
    return lengths


def repair(
    objective: Objective,
    constraints: Constraints,
    labels: Ints,
    rng: np.random.Generator,
    patience: int = _PATIENCE,
) -> Ints:
    """Morris's breakout method: a violation that stays gets dearer, until it moves on or ends."""
    best, least, idle, k = labels, constraints.violation(labels), 0, constraints.k
    if least == 0 or k == 1:
        return labels
    cost = objective.item_cost(labels) or 1.0
    weights, scale = np.ones((k, len(constraints.units))), 1.0
    while least > 0 and idle < patience:
        is_violated = constraints.violations(labels) > 0
        weights += is_violated * rng.random(weights.shape)
        violated = np.repeat(np.flatnonzero(is_violated.any(axis=1)), _PARTNERS)
        partners = (violated + rng.integers(1, k, len(violated))) % k
        near = objective.neighbors(labels, idle)
        pairs = rng.permutation(distinct_pairs(np.r_[np.c_[violated, partners], near], k))
        penalty = Penalty.weighted(cost * scale * weights / constraints.units)
        labels = local_search(objective, constraints, labels, pairs, penalty, 1e-9 * cost)
        idle, scale = idle + 1, min(4 * scale, 1e9)
        if (violation := constraints.violation(labels)) < least:
            best, least, idle = labels, violation, 0
    return best
