"""Min-cost reassignment by cycle cancelling.

Groups are nodes. An arc's cost is that of moving the cheapest row of one group, not yet moved, to
the other. Moving a row along each arc of a cycle keeps every size, and pays if the sum is negative.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.compiled import kernel


class Arcs(NamedTuple):
    """Those of node v are start[v]:start[v + 1]. Each has a list of moves, cheapest first."""

    start: Ints
    tail: Ints
    head: Ints
    row: Ints  # arcs × moves
    cost: Floats  # infinite where the list has ended, and always in the last column


class _Search(NamedTuple):
    distance: Floats
    reached_by: Ints  # an arc, or -1
    used: Ints  # how many of each arc's moves are spent
    queue: Ints
    is_queued: Bools


def cancel_cycles(arcs: Arcs, rows: int, tolerance: float) -> Ints:
    """Each row's new node, or -1 if it stays."""
    nodes = len(arcs.start) - 1
    spent, moved_to = np.zeros(len(arcs.head), np.int64), np.full(rows, -1)
    waiting = np.arange(nodes), np.ones(nodes, np.bool_)
    _relax_all(
        arcs, _Search(np.zeros(nodes), np.full(nodes, -1), spent, *waiting), moved_to, tolerance
    )
    return moved_to


@kernel
def _relax_all(arcs: Arcs, search: _Search, moved_to: Ints, tolerance: float) -> None:
    """Bellman–Ford. Arcs only get dearer, so it goes on from where it was after each cycle."""
    distance, reached_by, _, queue, is_queued = search
    first, count = 0, len(queue)
    while count > 0:
        node = queue[first]
        first, count, is_queued[node] = (first + 1) % len(queue), count - 1, False
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head = arcs.head[arc]
            while distance[node] + _cost(arcs, search, moved_to, arc) < distance[head] - tolerance:
                above = node
                while above != head and reached_by[above] >= 0:
                    above = arcs.tail[reached_by[above]]
                reached_by[head] = arc
                if above == head:
                    _cancel(arcs, search, moved_to, head)
                    continue
                distance[head] = distance[node] + _cost(arcs, search, moved_to, arc)
                if not is_queued[head]:
                    queue[(first + count) % len(queue)], is_queued[head] = head, True
                    count += 1


@kernel
def _cancel(arcs: Arcs, search: _Search, moved_to: Ints, start: int) -> None:
    """Take the cycle out of the search tree, and move its rows if it still pays."""
    node, total = start, 0.0
    while True:
        total += _cost(arcs, search, moved_to, search.reached_by[node])
        node = arcs.tail[search.reached_by[node]]
        if node == start:
            break
    while search.reached_by[node] >= 0:
        arc = search.reached_by[node]
        if total < 0:
            moved_to[arcs.row[arc, search.used[arc]]] = node
        search.reached_by[node] = -1
        node = arcs.tail[arc]


@kernel
def _cost(arcs: Arcs, search: _Search, moved_to: Ints, arc: int) -> float:
    used = search.used
    while arcs.cost[arc, used[arc]] < np.inf and moved_to[arcs.row[arc, used[arc]]] >= 0:
        used[arc] += 1
    cost: float = arcs.cost[arc, used[arc]]
    return cost
