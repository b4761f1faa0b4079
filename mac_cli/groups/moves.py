"""For each two neighbouring groups, the items that cost least to move from one to the other."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mac_cli.cutting.heap import Heap, lift, pop, sink
from mac_cli.support.arrays import Floats, Ints, concatenated_ranges, ends
from mac_cli.support.compiled import kernel, simd_kernel
from mac_cli.support.parallel import thread_each
from mac_cli.vectors.sets import Runs

# What each of these items would cost in the group at the same place.
CostIn: TypeAlias = Callable[[Ints, Ints], Floats]
# Given the groups, and some tails and heads: arc by arc, what each item's move would add.
MoveCosts: TypeAlias = Callable[[Runs, Ints, Ints], Floats]

_AT_ONCE = 2**18  # moves that one task prices


class Arcs(NamedTuple):
    """Each pair of groups one way, and then in the same order the other way."""

    tail: Ints
    head: Ints
    item: Ints  # arcs × moves, cheapest first
    cost: Floats  # infinite where the list has ended, and always in the last column


def cheapest_moves(
    costs: MoveCosts, labels: Ints, pairs: Ints, moves: int, charged: MoveCosts | None = None
) -> Arcs:
    """Up to `moves` for each arc. What is `charged` counts for their order, and not as a cost."""
    groups = Runs.of_groups(labels)
    tail, head = ends(np.concatenate([pairs, pairs[:, ::-1]]))
    shape = len(tail), min(moves, int(groups.sizes.max())) + 1
    arcs = Arcs(tail, head, np.zeros(shape, np.int64), np.full(shape, np.inf))

    def list_moves(some: Ints) -> None:
        cost = costs(groups, tail[some], head[some])
        key = cost + charged(groups, tail[some], head[some]) if charged else cost
        heap = Heap(np.empty(shape[1], np.int64), np.empty(len(key), np.int64), key)
        _select(heap, groups, cost, some, arcs)

    by_tail = np.argsort(tail, kind="stable")
    task = np.cumsum(groups.sizes[tail[by_tail]]) // _AT_ONCE
    thread_each(list_moves, np.split(by_tail, np.flatnonzero(np.diff(task)) + 1))
    return arcs


def by_lookup(cost_in: CostIn) -> MoveCosts:
    def costs(groups: Runs, tail: Ints, head: Ints) -> Floats:
        item = groups.vertex[concatenated_ranges(groups.start[tail], groups.start[tail + 1])]
        sizes = groups.start[tail + 1] - groups.start[tail]
        return cost_in(item, np.repeat(head, sizes)) - cost_in(item, np.repeat(tail, sizes))

    return costs


def by_squares(points: Floats, rows: Floats, centres: Floats) -> MoveCosts:
    """An item costs its rows times its squared distance from the centre."""

    def costs(groups: Runs, tail: Ints, head: Ints) -> Floats:
        added = np.empty((groups.start[tail + 1] - groups.start[tail]).sum())
        _added_squares(points, rows, centres, groups, tail, head, added)
        return added

    return costs


@simd_kernel
def _added_squares(
    points: Floats,
    rows: Floats,
    centres: Floats,
    groups: Runs,
    tail: Ints,
    head: Ints,
    added: Floats,
) -> None:
    """Four items at a time meet all the heads of their tail, while they are in the cache."""
    first, done = 0, 0
    while first < len(tail):
        group, stop = tail[first], first + 1
        while stop < len(tail) and tail[stop] == group:
            stop += 1
        members = groups.vertex[groups.start[group] : groups.start[group + 1]]
        for start in range(0, len(members), 4):
            items = members[start : start + 4]
            at_home = _four_squares(points, items, centres[group])
            for arc in range(first, stop):
                away = _four_squares(points, items, centres[head[arc]])
                place = done + (arc - first) * len(members) + start
                for i in range(len(items)):
                    added[place + i] = rows[items[i]] * (away[i] - at_home[i])
        first, done = stop, done + (stop - first) * len(members)


@simd_kernel
def _four_squares(points: Floats, items: Ints, centre: Floats) -> tuple[float, ...]:
    """Of up to four items. Four sums at once take little longer than one."""
    last = len(items) - 1
    a, b = points[items[0]], points[items[min(1, last)]]
    c, d = points[items[min(2, last)]], points[items[last]]
    of_a = of_b = of_c = of_d = 0.0
    for axis in range(len(centre)):
        of_a += (a[axis] - centre[axis]) ** 2
        of_b += (b[axis] - centre[axis]) ** 2
        of_c += (c[axis] - centre[axis]) ** 2
        of_d += (d[axis] - centre[axis]) ** 2
    return of_a, of_b, of_c, of_d


@kernel
def _select(heap: Heap, groups: Runs, cost: Floats, some: Ints, arcs: Arcs) -> None:
    """The heap holds an arc's cheapest moves so far, with the dearest of them on top."""
    first = 0
    for arc in some:
        start = groups.start[arcs.tail[arc]]
        size = groups.start[arcs.tail[arc] + 1] - start
        kept = min(size, arcs.item.shape[1] - 1)
        for place in range(kept):
            lift(heap, place, first + place)
        dearest = heap.key[heap.vertex[0]] if kept else -np.inf
        for move in range(first + kept, first + size):
            if heap.key[move] < dearest:
                sink(heap, kept, 0, move)
                dearest = heap.key[heap.vertex[0]]
        for rank in range(kept - 1, -1, -1):
            move = pop(heap, rank + 1)
            arcs.item[arc, rank] = groups.vertex[start + move - first]
            arcs.cost[arc, rank] = cost[move]
        first += size
