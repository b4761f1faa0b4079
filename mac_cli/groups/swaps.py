"""Moves and swaps between two groups, by their exact effect on the sum of squares.

Reassigning items to fixed centres overlooks that the centres follow. For small groups that is most
of the gain: if a group's rows change by a sum v of offsets from its centre, its centre's move saves
|v|² over its new size.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.groups.limits import Limits, beyond
from mac_cli.support.arrays import Bools, Floats, Ints, sums_by
from mac_cli.support.compiled import kernel
from mac_cli.vectors.dense import squared_distance

_TRIED = 10  # of each group's items: those that cost least to move
_MOST_TURNS = 100  # rounding in the centres can make a swap and its reverse both seem to pay


class _Groups(NamedTuple):
    points: Floats
    centres: Floats
    labels: Ints
    first: Ints  # each group's items are a chain from this one, which ends at -1
    following: Ints
    rows: Floats  # of each group
    totals: Floats


class _Offers(NamedTuple):
    """For each of two groups, its cheapest items, and then -1 for none."""

    item: Ints
    home: Floats  # the squared distance to its own centre
    away: Floats


def swap_items(
    points: Floats,
    labels: Ints,
    centres: Floats,
    limits: Limits,
    pairs: Ints,
    tolerance: float,
    turns: int = _MOST_TURNS,
) -> None:
    """Until nothing within the limits pays between these pairs. Changes `labels` and `centres`."""
    chains = np.full(limits.k, -1), np.empty_like(labels)
    sums = sums_by(labels, limits.rows), limits.totals(labels)
    groups, shape = _Groups(points, centres, labels, *chains, *sums), (2, _TRIED + 1)
    offers = _Offers(np.empty(shape, np.int64), np.zeros(shape), np.zeros(shape))
    _swap_all(groups, limits, pairs, tolerance, turns, offers, np.ones((2, limits.k), np.bool_))


@kernel
def _swap_all(
    groups: _Groups,
    limits: Limits,
    pairs: Ints,
    tolerance: float,
    turns: int,
    offers: _Offers,
    changed: Bools,
) -> None:
    for item in range(len(groups.labels)):
        _link(groups, item, groups.labels[item])
    for turn in range(turns):
        before, now, swaps = changed[turn % 2], changed[1 - turn % 2], 0
        for group in range(len(now)):
            now[group] = False
        for pair in range(len(pairs)):
            g, h = pairs[pair, 0], pairs[pair, 1]
            if before[g] or before[h]:
                x, y = _best_swap(groups, limits, g, h, tolerance, offers)
                if max(x, y) >= 0:
                    _swap(groups, limits, g, h, x, y)
                    now[g], now[h], swaps = True, True, swaps + 1
        if swaps == 0:
            return


@kernel
def _best_swap(
    groups: _Groups, limits: Limits, g: int, h: int, tolerance: float, offers: _Offers
) -> tuple[int, int]:
    """An item of each group, or -1 for none."""
    item, home, away = offers
    best, chosen, takings = -tolerance, (-1, -1), _offer(groups, h, g, offers, 1)
    for i in range(_offer(groups, g, h, offers, 0)):
        for j in range(takings):
            x, y = item[0, i], item[1, j]
            a, b = limits.rows[x] * (x >= 0), limits.rows[y] * (y >= 0)
            shift = limits.load[x] * (x >= 0) - limits.load[y] * (y >= 0)
            rows_here, rows_there = groups.rows[g] - a + b, groups.rows[h] + a - b
            miss = beyond(limits, g, groups.totals[g] - shift)
            if (
                miss + beyond(limits, h, groups.totals[h] + shift) > 0
                or rows_here * rows_there == 0
            ):
                continue
            apart = a * b * squared_distance(groups.points, x, groups.points, y) if a * b else 0.0
            here, there = b * away[1, j] - a * home[0, i], a * away[0, i] - b * home[1, j]
            change = here - ((b - a) * here + apart) / rows_here
            change += there - ((a - b) * there + apart) / rows_there
            if change < best:
                best, chosen = change, (x, y)
    return chosen


@kernel
def _offer(groups: _Groups, g: int, h: int, offers: _Offers, side: int) -> int:
    """Returns how many there are."""
    items, homes, aways = offers.item[side], offers.home[side], offers.away[side]
    item, count = groups.first[g], 0
    while item >= 0:
        home = squared_distance(groups.points, item, groups.centres, g)
        away, rank = squared_distance(groups.points, item, groups.centres, h), count
        while rank > 0 and aways[rank - 1] - homes[rank - 1] > away - home:
            items[rank], homes[rank], aways[rank] = (
                items[rank - 1],
                homes[rank - 1],
                aways[rank - 1],
            )
            rank -= 1
        items[rank], homes[rank], aways[rank] = item, home, away
        item, count = groups.following[item], min(count + 1, _TRIED)
    items[count] = -1
    return count + 1


@kernel
def _swap(groups: _Groups, limits: Limits, g: int, h: int, x: int, y: int) -> None:
    """Both join before either leaves, so that no group is ever empty."""
    for item, group, sign in ((x, h, 1), (y, g, 1), (x, g, -1), (y, h, -1)):
        if item >= 0:
            groups.rows[group] += sign * limits.rows[item]
            groups.totals[group] += sign * limits.load[item]
            centre, share = groups.centres[group], sign * limits.rows[item] / groups.rows[group]
            for axis in range(len(centre)):
                centre[axis] += share * (groups.points[item, axis] - centre[axis])
    for item, group in ((x, h), (y, g)):
        if item >= 0:
            _unlink(groups, item)
            _link(groups, item, group)


@kernel
def _link(groups: _Groups, item: int, group: int) -> None:
    groups.following[item], groups.first[group] = groups.first[group], item
    groups.labels[item] = group


@kernel
def _unlink(groups: _Groups, item: int) -> None:
    before = groups.first[groups.labels[item]]
    if before == item:
        groups.first[groups.labels[item]] = groups.following[item]
        return
    while groups.following[before] != item:
        before = groups.following[before]
    groups.following[before] = groups.following[item]
