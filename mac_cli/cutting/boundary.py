"""Improving a cut by moving one vertex at a time, after Fiduccia and Mattheyses (1982).

A pass moves the vertex with the best gain, even at a loss, and each vertex once. It then goes back
to the best cut that it saw. While a side is too heavy only that side gives, so the same pass mends
wrong sizes, and grows a side from a single vertex.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.cutting.goal import TOLERANCE, Sides
from mac_cli.cutting.heap import Heap, lift, pop, sink
from mac_cli.cutting.network import Network
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.compiled import kernel

_MOST_PASSES = 8
_PATIENCE = 25, 1000  # moves without a better cut: the boundary's length, but within these
_FREE, _MOVED = -1, -2  # a vertex's place, if it is in no heap


class Bounds(NamedTuple):
    """On the mass of each run's left side."""

    least: Floats
    most: Floats
    per_pair: bool


class _Work(NamedTuple):
    is_left: Bools
    gain: Floats  # by how much the cut falls if this vertex changes sides
    inland: Floats  # with no higher gain, a vertex is not on the boundary
    place: Ints
    heaps: Ints  # of the right side and the left
    moves: Ints


def mended(network: Network, bounds: Bounds, is_left: Bools) -> Sides:
    """The sizes are met wherever single moves can meet them."""
    size, (cost, miss) = len(is_left), np.empty((2, len(bounds.least)))
    numbers = np.full(size, _FREE), np.empty((2, size), np.int64), np.empty(size, np.int64)
    work = _Work(is_left.copy(), np.empty(size), np.empty(size), *numbers)
    _mend_each(network, bounds, work, cost, miss)
    return Sides(work.is_left, cost, miss)


@kernel
def _mend_each(network: Network, bounds: Bounds, work: _Work, cost: Floats, miss: Floats) -> None:
    for run in range(len(cost)):
        cut = left = total = 0.0
        for vertex in range(network.first[run], network.first[run + 1]):
            cut += _weigh(network, work, vertex) / 2
            left += network.mass[vertex] * work.is_left[vertex]
            total += network.mass[vertex]
        for _ in range(_MOST_PASSES):
            kept, cut, left = _pass(network, bounds, work, run, cut, left, total)
            if kept == 0:
                break
        cost[run] = _cost(bounds, cut, left, total)
        miss[run] = max(bounds.least[run] - left, left - bounds.most[run], 0.0)


@kernel
def _weigh(network: Network, work: _Work, vertex: int) -> float:
    """Set the vertex's gain, and return the weight of its edges that are cut."""
    across = whole = holding = 0.0
    for arc in range(network.start[vertex], network.start[vertex + 1]):
        weight = network.weight[arc]
        across += weight * (work.is_left[network.head[arc]] != work.is_left[vertex])
        whole, holding = whole + weight, holding + max(weight, 0.0)
    work.gain[vertex] = 2 * across - whole
    work.inland[vertex] = -holding * (1 - 1e-12) if holding > 0 else -np.inf
    return across


@kernel
def _cost(bounds: Bounds, cut: float, left: float, total: float) -> float:
    return cut / max(left * (total - left), 1.0) if bounds.per_pair else cut


@kernel
def _pass(
    network: Network, bounds: Bounds, work: _Work, run: int, cut: float, left: float, total: float
) -> tuple[int, float, float]:
    """Returns how many moves were kept, and the new cut and left mass."""
    first, stop = network.first[run], network.first[run + 1]
    least, most = bounds.least[run], bounds.most[run]
    is_left, gain, inland, place, heaps, moves = work
    rights, lefts = Heap(heaps[0], place, gain), Heap(heaps[1], place, gain)
    on_right = on_left = 0  # the heaps' sizes
    for vertex in range(first, stop):
        place[vertex] = _FREE
        if gain[vertex] > inland[vertex]:
            lift(
                lefts if is_left[vertex] else rights,
                on_left if is_left[vertex] else on_right,
                vertex,
            )
            on_left, on_right = on_left + is_left[vertex], on_right + (not is_left[vertex])
    patience = min(max(on_left + on_right, _PATIENCE[0]), _PATIENCE[1])

    best_miss, best_cost = max(least - left, left - most, 0.0), _cost(bounds, cut, left, total)
    best_cut, best_left = cut, left
    moved = kept = 0
    unreached = first
    while moved - kept < patience:
        if least <= left <= most:
            if on_left + on_right == 0:
                break
            from_left = on_right == 0 or (on_left > 0 and gain[heaps[1, 0]] > gain[heaps[0, 0]])
        else:
            from_left = left > most
        if from_left and on_left > 0:
            vertex, on_left = pop(lefts, on_left), on_left - 1
        elif not from_left and on_right > 0:
            vertex, on_right = pop(rights, on_right), on_right - 1
        else:  # the heavy side has no boundary: begin on another component
            while unreached < stop and (
                place[unreached] != _FREE or is_left[unreached] != from_left
            ):
                unreached += 1
            if unreached == stop:
                break
            vertex = unreached

        cut -= gain[vertex]
        left += -network.mass[vertex] if from_left else network.mass[vertex]
        moves[moved], place[vertex], moved = vertex, _MOVED, moved + 1
        is_left[vertex], gain[vertex] = not from_left, -gain[vertex]
        for arc in range(network.start[vertex], network.start[vertex + 1]):
            other = network.head[arc]
            change = network.weight[arc] * (2 if is_left[other] == from_left else -2)
            gain[other] += change
            heap, size = (lefts, on_left) if is_left[other] else (rights, on_right)
            if place[other] == _FREE:
                lift(heap, size, other)
                on_left, on_right = on_left + is_left[other], on_right + (not is_left[other])
            elif place[other] != _MOVED and change > 0:
                lift(heap, place[other], other)
            elif place[other] != _MOVED:
                sink(heap, size, place[other], other)

        miss, cost = max(least - left, left - most, 0.0), _cost(bounds, cut, left, total)
        if miss < best_miss or (miss == best_miss and cost < best_cost - TOLERANCE * abs(cost)):
            best_miss, best_cost, best_cut, best_left, kept = miss, cost, cut, left, moved

    for undone in range(moved - 1, kept - 1, -1):
        _flip(network, work, moves[undone])
    return kept, best_cut, best_left


@kernel
def _flip(network: Network, work: _Work, vertex: int) -> None:
    is_left, gain = work.is_left, work.gain
    is_left[vertex], gain[vertex] = not is_left[vertex], -gain[vertex]
    for arc in range(network.start[vertex], network.start[vertex + 1]):
        other = network.head[arc]
        gain[other] += network.weight[arc] * (-2 if is_left[other] == is_left[vertex] else 2)
