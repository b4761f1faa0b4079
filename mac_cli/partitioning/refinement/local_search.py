"""Local search by moves and swaps between two groups, for any objective and any constraints.

Each pair of groups in turn takes the step that most lowers the objective plus a penalty on the
violation. It chooses among the first few moves of its two lists. An item moves once in a pass, a
fixed one never, and no group is left empty.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.partitioning.constraints import Constraints, bound_violation
from mac_cli.partitioning.objectives.between_groups import GroupOffsets
from mac_cli.partitioning.objectives.edge_cut import CutGains
from mac_cli.partitioning.objectives.pairwise_distance import GroupSums
from mac_cli.partitioning.objectives.protocol import Gains, Move, Objective
from mac_cli.partitioning.objectives.squared_error import Centres
from mac_cli.partitioning.refinement.moves import Arcs, MoveCosts, cheapest_moves
from mac_cli.partitioning.refinement.penalty import Penalty
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.compiled import kernel

CANDIDATES = 10  # of each list, in one step

# The cache of compiled code follows the files of the kernels that this module names.
_SQUARED_ERROR, _PAIRWISE, _EDGE_CUT = Centres.swap_gain, GroupSums.swap_gain, CutGains.swap_gain
_BETWEEN_GROUPS = GroupOffsets.swap_gain


class _Partition(NamedTuple):
    constraints: Constraints
    penalty: Penalty
    labels: Ints
    totals: Floats  # with the penalty's shift
    counts: Ints
    is_locked: Bools
    start: Ints  # item v may not meet partner[start[v]:start[v + 1]]
    partner: Ints
    counted_from: Ints


class _Candidates(NamedTuple):
    """The first three have a row for each of two groups. It begins with the move of no item."""

    item: Ints
    home: Floats
    away: Floats
    used: Ints  # how many of each list's moves are spent


def local_search(
    objective: Objective,
    constraints: Constraints,
    labels: Ints,
    pairs: Ints,
    penalty: Penalty,
    tolerance: float,
) -> Ints:
    """One pass over these pairs of groups. A step must gain more than `tolerance`."""
    for batch in objective.batches(pairs) if len(pairs) > 0 else ():

        def list_moves(
            costs: MoveCosts, moves: int, now: Ints = labels, batch: Ints = batch
        ) -> Arcs:
            return cheapest_moves(costs, now, batch, moves, penalty.charges(constraints, now))

        arcs, gains = objective.prepare(labels, batch, list_moves)
        labels = search_listed(gains, arcs, constraints, labels, penalty, tolerance)
    return labels


def search_listed(
    gains: Gains,
    arcs: Arcs,
    constraints: Constraints,
    labels: Ints,
    penalty: Penalty,
    tolerance: float,
) -> Ints:
    """The pass itself. The `gains` are those of these labels, and end as those of the new ones."""
    is_locked, ends = np.zeros(len(labels), np.bool_), constraints.forbidden.ravel()
    is_locked[constraints.fixed[:, 0]] = True
    start = np.cumsum(np.bincount(ends + 1, minlength=len(labels) + 1))
    partner = constraints.forbidden[:, ::-1].ravel()[np.argsort(ends)]
    state = labels.copy(), constraints.totals(labels) + penalty.shift, np.bincount(labels)
    partition = _Partition(
        constraints, penalty, *state, is_locked, start, partner, constraints.counted_from
    )
    shape, used = (2, CANDIDATES + 1), np.zeros(len(arcs.tail), np.int64)
    candidates = _Candidates(np.full(shape, -1), np.zeros(shape), np.zeros(shape), used)
    _take_turns(gains, partition, arcs, candidates, np.zeros(constraints.k, np.int64), tolerance)
    return partition.labels


@kernel
def _take_turns(
    gains: Gains,
    partition: _Partition,
    arcs: Arcs,
    candidates: _Candidates,
    changed: Ints,
    tolerance: float,
) -> None:
    """One step for each pair in turn, so that no neighbour gets all of a group's surplus. A pair
    is skipped if neither group has `changed` since its last turn.
    """
    pairs, visit, last_step = len(arcs.tail) // 2, 0, 0
    while visit < last_step + pairs:
        arc, visit = visit % pairs, visit + 1
        here, there = arcs.tail[arc], arcs.head[arc]
        if max(changed[here], changed[there]) >= visit - pairs:
            gives = _list_candidates(gains, partition, arcs, arc, candidates, 0)
            takes = _list_candidates(gains, partition, arcs, arc + pairs, candidates, 1)
            x, y = _best_step(
                gains, partition, candidates, (here, there), (gives, takes), tolerance
            )
            for item, source, target in ((x, here, there), (y, there, here)):
                if item >= 0:
                    gains.move_item(item, source, target)
                    _move(partition, item, source, target)
                    changed[here] = changed[there] = last_step = visit


@kernel
def _list_candidates(
    gains: Gains, partition: _Partition, arcs: Arcs, arc: int, candidates: _Candidates, side: int
) -> int:
    """The arc's first items that are still free to move. Returns the length of the row."""
    count, place = 1, candidates.used[arc]
    while count < candidates.item.shape[1] and arcs.cost[arc, place] < np.inf:
        item, place = arcs.item[arc, place], place + 1
        if partition.labels[item] == arcs.tail[arc] and not partition.is_locked[item]:
            candidates.item[side, count] = item
            candidates.home[side, count] = gains.cost_in(item, arcs.tail[arc])
            candidates.away[side, count] = gains.cost_in(item, arcs.head[arc])
            count += 1
        elif count == 1:
            candidates.used[arc] = place
    return count


@kernel
def _best_step(
    gains: Gains,
    partition: _Partition,
    candidates: _Candidates,
    groups: tuple[int, int],
    counts: tuple[int, int],
    tolerance: float,
) -> tuple[int, int]:
    """The item that leaves each of the two groups, or -1 for none."""
    (item, home, away, _), (here, there) = candidates, groups
    best, chosen = tolerance, (-1, -1)
    bounds = 0.0
    for group in groups:
        for resource in range(partition.totals.shape[1]):
            bounds += _price(partition, group, resource, 0.0)
    for i in range(counts[0]):
        for j in range(counts[1]):
            x, y = item[0, i], item[1, j]
            if (y < 0 and partition.counts[here] == 1) or (x < 0 and partition.counts[there] == 1):
                continue
            before = bounds + _pairs_penalty(partition, here, x, -1)
            before += _pairs_penalty(partition, there, y, -1)
            one = Move(x, here, home[0, i], away[0, i])
            other = Move(y, there, home[1, j], away[1, j])
            gain = gains.swap_gain(one, other, best - before)
            if gain + before > best:
                added = _added_penalty(partition, here, y, x)
                gain -= added + _added_penalty(partition, there, x, y)
                if gain > best:
                    best, chosen = gain, (x, y)
    return chosen


@kernel
def _added_penalty(partition: _Partition, group: int, joining: int, leaving: int) -> float:
    """By how much this step raises the group's penalty. O(the two items' resources and pairs)."""
    weights, counted = partition.constraints.weights, partition.constraints.counted
    added = _pairs_penalty(partition, group, joining, leaving)
    added -= _pairs_penalty(partition, group, leaving, -1)
    for resource in range(weights.shape[1]):
        change = weights[joining, resource] * (joining >= 0)
        change -= weights[leaving, resource] * (leaving >= 0)
        added += _price(partition, group, resource, change) - _price(
            partition, group, resource, 0.0
        )
    # Both items' categories are sorted, so one merge finds each one's net change.
    (i, i_stop), (j, j_stop) = _counted(partition, joining), _counted(partition, leaving)
    while i < i_stop or j < j_stop:
        is_first = j == j_stop or (i < i_stop and counted[i, 1] < counted[j, 1])
        resource, change = counted[i if is_first else j, 1], 0.0
        while i < i_stop and counted[i, 1] == resource:
            i, change = i + 1, change + 1
        while j < j_stop and counted[j, 1] == resource:
            j, change = j + 1, change - 1
        added += _price(partition, group, resource, change) - _price(
            partition, group, resource, 0.0
        )
    return added


@kernel
def _counted(partition: _Partition, item: int) -> tuple[int, int]:
    """The item's range of rows in `counted`, which is empty for no item."""
    return partition.counted_from[max(item, 0)], partition.counted_from[item + 1]


@kernel
def _price(partition: _Partition, group: int, resource: int, change: float) -> float:
    """The penalty on the group's total of this resource, after the change."""
    linear, quadratic, _ = partition.penalty
    total = partition.totals[group, resource] + change
    violation = bound_violation(partition.constraints, group, resource, total)
    price: float = (linear[group, resource] + quadratic[resource] * violation / 2) * violation
    return price


@kernel
def _pairs_penalty(partition: _Partition, group: int, item: int, leaving: int) -> float:
    """What the item's forbidden pairs would cost in the group. O(its pairs)."""
    cost = 0.0
    if len(partition.partner) > 0 and item >= 0:
        for other in partition.partner[partition.start[item] : partition.start[item + 1]]:
            if other != leaving and partition.labels[other] == group:
                cost += partition.penalty.linear[group, -1]
    return cost


@kernel
def _move(partition: _Partition, item: int, source: int, target: int) -> None:
    """Moves the item, and locks it."""
    weights, counted = partition.constraints.weights, partition.constraints.counted
    partition.labels[item], partition.is_locked[item] = target, True
    for group, sign in ((source, -1), (target, 1)):
        partition.counts[group] += sign
        for resource in range(weights.shape[1]):
            partition.totals[group, resource] += sign * weights[item, resource]
        for row in range(*_counted(partition, item)):
            partition.totals[group, counted[row, 1]] += sign
