"""For each two neighbouring groups, the items that cost least to move from one to the other."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mac_cli.cutting.heap import Heap, pop, sink
from mac_cli.support.arrays import Floats, Ints, concatenated_ranges
from mac_cli.support.compiled import kernel
from mac_cli.support.parallel import thread_each
from mac_cli.vectors.sets import Runs

# What each of these items would cost in the group at the same place.
CostIn: TypeAlias = Callable[[Ints, Ints], Floats]

_AT_ONCE = 2**17  # moves that one task prices


class Arcs(NamedTuple):
    """Each pair of groups one way, and then in the same order the other way."""

    tail: Ints
    head: Ints
    item: Ints  # arcs × moves, cheapest first
    cost: Floats  # infinite where the list has ended, and always in the last column


def cheapest_moves(
    cost_in: CostIn, labels: Ints, pairs: Ints, moves: int, charged: CostIn | None = None
) -> Arcs:
    """Up to `moves` for each arc. What is `charged` counts for their order, and not as a cost."""
    groups, everyone = Runs.of_groups(labels), np.arange(len(labels))
    tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T.copy()
    sizes, at_home = groups.sizes[tail], cost_in(everyone, labels)
    shape = len(tail), min(moves, int(groups.sizes.max())) + 1
    arcs = Arcs(tail, head, np.zeros(shape, np.int64), np.full(shape, np.inf))

    def list_moves(part: slice) -> None:
        start = groups.start[tail[part]]
        item = groups.vertex[concatenated_ranges(start, start + sizes[part])]
        there = np.repeat(head[part], sizes[part])
        cost = cost_in(item, there) - at_home[item]
        key = charged(item, labels[item]) - charged(item, there) - cost if charged else -cost
        heap = Heap(np.arange(len(item)), np.empty_like(item), key)
        _select(heap, sizes[part], item, cost, arcs.item[part], arcs.cost[part])

    cuts = [0, *np.flatnonzero(np.diff(np.cumsum(sizes) // _AT_ONCE)) + 1, len(tail)]
    thread_each(list_moves, list(map(slice, cuts[:-1], cuts[1:])))
    return arcs


@kernel
def _select(heap: Heap, sizes: Ints, item: Ints, cost: Floats, items: Ints, costs: Floats) -> None:
    """O(size + moves × log size) for each arc."""
    first = 0
    for arc in range(len(sizes)):
        size = sizes[arc]
        own = Heap(heap.vertex[first : first + size], heap.place, heap.key)
        for place in range(size // 2 - 1, -1, -1):
            sink(own, size, place, own.vertex[place])
        for rank in range(min(size, items.shape[1] - 1)):
            best = pop(own, size - rank)
            items[arc, rank], costs[arc, rank] = item[best], cost[best]
        first += size
