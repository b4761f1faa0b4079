"""Groups that meet their limits, with no regard to where the items lie.

That is bin packing, which is NP-hard. So a packing that is not found may still exist.
"""

import bisect
import heapq

import numpy as np

from mac_cli.groups.limits import Limits, beyond
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.compiled import kernel

_LOOKS = 30_000_000  # at pairs of items, before the search gives up
_WINDOW = 2000  # items that one step looks at
_STEPS_PER_ITEM = 500
_RECKLESS = 0.02  # of the steps, which are taken even if the miss grows


def packed(limits: Limits, rng: np.random.Generator) -> Ints:
    """Each item's group, with the least miss that was reached. No group is empty."""
    wanted = limits.nearest_totals(np.zeros(limits.k))
    if limits.counts_items and wanted.sum() == len(limits.load):
        return np.repeat(np.arange(limits.k), wanted.astype(np.int64))
    best = spread(limits.load, wanted)
    for start in (best, None):
        if limits.miss(best) > 0:
            start = without_empty(_tightest_fit(limits), limits) if start is None else start
            best = min(best, repacked(limits, start, rng), key=limits.miss)
    return best


def spread(load: Floats, wanted: Floats) -> Ints:
    """Heaviest first, each to the group that lacks most. If all want the same, no two totals
    then differ by more than the heaviest item.
    """
    by_load, labels = np.argsort(-load, kind="stable"), np.empty(len(load), np.int64)
    labels[by_load[: len(wanted)]] = np.argsort(-wanted, kind="stable")
    firsts = by_load[: len(wanted)]
    surplus = (load[firsts] - wanted[labels[firsts]]).tolist()
    heap = sorted(zip(surplus, labels[firsts].tolist(), strict=True))
    for item in by_load[len(wanted) :].tolist():
        over, labels[item] = heap[0]
        heapq.heapreplace(heap, (over + float(load[item]), heap[0][1]))
    return labels


def without_empty(labels: Ints, limits: Limits) -> Ints:
    """Each empty group gets one of the lightest items that another group can spare."""
    empty = np.flatnonzero(np.bincount(labels, minlength=limits.k) == 0)
    if len(empty) == 0:
        return labels
    by_load, labels = np.argsort(-limits.load, kind="stable"), labels.copy()
    _, heaviest = np.unique(labels[by_load], return_index=True)
    labels[np.delete(by_load, heaviest)[-len(empty) :]] = empty
    return labels


def _tightest_fit(limits: Limits) -> Ints:
    """Heaviest first, each to the group that it leaves with least room, or else with most."""
    rooms = sorted(zip(limits.most.tolist(), range(limits.k), strict=True))
    labels = np.empty(len(limits.load), np.int64)
    for item in np.argsort(-limits.load, kind="stable").tolist():
        load = float(limits.load[item])
        room, group = rooms.pop(min(bisect.bisect_left(rooms, (load, 0)), limits.k - 1))
        labels[item] = group
        bisect.insort(rooms, (room - load, group))
    return labels


def repacked(limits: Limits, labels: Ints, rng: np.random.Generator, effort: float = 1.0) -> Ints:
    """A random walk of moves and swaps that lower the miss or keep it. It stops at a miss of 0."""
    size = len(labels)
    steps = effort * min(_LOOKS / min(size, _WINDOW), _STEPS_PER_ITEM * size)
    best, state = labels.copy(), (labels.copy(), limits.totals(labels), np.bincount(labels))
    _walk(limits, *state, rng.random((int(steps), 3)), best)
    return best


@kernel
def _walk(
    limits: Limits, labels: Ints, totals: Floats, counts: Ints, luck: Floats, best: Ints
) -> None:
    size, miss = len(labels), 0.0
    for group in range(len(totals)):
        miss += beyond(limits, group, totals[group])
    least_miss, is_saved = miss, True
    for step in range(len(luck)):
        if miss == 0:
            break
        item = int(luck[step, 0] * size)
        # Every other step mends a fault. The rest shift the room that there is.
        while step % 2 == 0 and beyond(limits, labels[item], totals[labels[item]]) == 0:
            item = (item + 1) % size
        is_reckless, first = luck[step, 2] < _RECKLESS, int(luck[step, 1] * size)
        is_reckless &= size <= 50  # a larger walk has level ground enough
        looks = 1 if is_reckless else min(size, _WINDOW)
        change, other, gives, takes = _best_step(limits, labels, totals, counts, item, first, looks)
        if change <= 0 or (is_reckless and change < np.inf):
            if change > 0 and not is_saved:
                is_saved = _save(labels, best)
            here, there = labels[item], labels[other]
            shift = gives * limits.load[item] - takes * limits.load[other]
            totals[here], totals[there] = totals[here] - shift, totals[there] + shift
            counts[here], counts[there] = (
                counts[here] + takes - gives,
                counts[there] + gives - takes,
            )
            labels[item], labels[other] = there if gives else here, here if takes else there
            miss += change
            if miss < least_miss:
                least_miss, is_saved = miss, False
    if not is_saved:
        _save(labels, best)


@kernel
def _best_step(
    limits: Limits, labels: Ints, totals: Floats, counts: Ints, item: int, first: int, looks: int
) -> tuple[float, int, int, int]:
    """The change in the miss, another item, and whether each of the two goes to the other."""
    here, best = labels[item], (np.inf, 0, 0, 0)
    for look in range(first, first + looks):
        other = look if look < len(labels) else look - len(labels)
        there = labels[other]
        if there == here:
            continue
        before = beyond(limits, here, totals[here]) + beyond(limits, there, totals[there])
        for gives, takes in ((1, 1), (1, 0), (0, 1)):
            shift = gives * limits.load[item] - takes * limits.load[other]
            if shift != 0 and min(counts[here] + takes - gives, counts[there] + gives - takes) > 0:
                after = beyond(limits, here, totals[here] - shift)
                change = after + beyond(limits, there, totals[there] + shift) - before
                if change < best[0]:
                    best = change, other, gives, takes
    return best


@kernel
def _save(labels: Ints, best: Ints) -> bool:
    for item in range(len(labels)):
        best[item] = labels[item]
    return True
