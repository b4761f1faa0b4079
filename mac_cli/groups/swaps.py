"""Swaps between two groups, by their exact effect on the sum of squares.

Reassigning rows to fixed centres overlooks that the centres follow. For small groups that is most
of the gain: swapping x and y changes the sum by their two moves' costs, less |x − y|²(1/a + 1/b).
"""

from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.compiled import kernel
from mac_cli.vectors.dense import squared_distance

_TRIED = 10  # of each group's rows: those that cost least to move
_MOST_ROUNDS = 100  # rounding in the centres can make a swap and its reverse both seem to pay


class Groups(NamedTuple):
    points: Floats
    members: Ints  # groups × the largest size; a smaller group's last is -1
    sizes: Ints
    centres: Floats


def swap_rows(groups: Groups, pairs: Ints, tolerance: float) -> None:
    """Until no swap between these pairs of groups pays. Changes `members` and `centres`."""
    room = np.empty((2, _TRIED), np.int64), np.empty((2, _TRIED))
    changed = np.ones(len(groups.sizes), np.bool_)
    for _ in range(_MOST_ROUNDS):
        if len(due := pairs[changed[pairs].any(axis=1)]) == 0:
            return
        changed[:] = False
        _swap_pairs(groups, due, tolerance, room, changed)


@kernel
def _swap_pairs(
    groups: Groups, pairs: Ints, tolerance: float, room: tuple[Ints, Floats], changed: Bools
) -> None:
    points, members, sizes, centres = groups
    places, costs = room
    for pair in range(len(pairs)):
        g, h = pairs[pair, 0], pairs[pair, 1]
        _cheapest_moves(groups, g, h, places[0], costs[0])
        _cheapest_moves(groups, h, g, places[1], costs[1])
        best, here, there = -tolerance, -1, -1
        for i in range(min(sizes[g], _TRIED)):
            for j in range(min(sizes[h], _TRIED)):
                x, y = members[g, places[0, i]], members[h, places[1, j]]
                follows = squared_distance(points, x, points, y) * (1 / sizes[g] + 1 / sizes[h])
                if costs[0, i] + costs[1, j] - follows < best:
                    best, here, there = costs[0, i] + costs[1, j] - follows, i, j
        if here >= 0:
            x, y = members[g, places[0, here]], members[h, places[1, there]]
            members[g, places[0, here]], members[h, places[1, there]] = y, x
            for axis in range(points.shape[1]):
                centres[g, axis] += (points[y, axis] - points[x, axis]) / sizes[g]
                centres[h, axis] += (points[x, axis] - points[y, axis]) / sizes[h]
            changed[g] = changed[h] = True


@kernel
def _cheapest_moves(groups: Groups, g: int, h: int, places: Ints, costs: Floats) -> None:
    points, members, sizes, centres = groups
    for place in range(sizes[g]):
        row = members[g, place]
        cost = squared_distance(points, row, centres, h) - squared_distance(points, row, centres, g)
        rank = min(place, _TRIED)
        while rank > 0 and costs[rank - 1] > cost:
            if rank < _TRIED:
                places[rank], costs[rank] = places[rank - 1], costs[rank - 1]
            rank -= 1
        if rank < _TRIED:
            places[rank], costs[rank] = place, cost
