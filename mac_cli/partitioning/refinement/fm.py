"""Improving a cut by moving one vertex at a time, after Fiduccia and Mattheyses (1982).

A pass moves the vertex with the highest gain, even at a loss, and each vertex once. It then goes
back to the best cut that it saw. While a side is too heavy only that side gives, so the same pass
repairs wrong sizes, and grows a side from a single vertex.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.partitioning.bisection import TOLERANCE, Sides
from mac_cli.partitioning.coarsening import Subgraphs
from mac_cli.partitioning.constraints import Constraints, bound_violation
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.compiled import kernel
from mac_cli.support.heap import Heap, lift, pop, sink

_MOST_PASSES = 8
_PATIENCE = 25, 1000  # moves without a better cut: the boundary's length, but within these
_FREE, _MOVED = -1, -2  # a vertex's place, if it is in no heap


class _FmState(NamedTuple):
    per_pair: bool  # whether the cost is the ratio cut: the weight for each pair that is parted
    is_left: Bools
    gain: Floats  # by how much the cut falls if this vertex changes sides
    interior_gain: Floats  # with no higher gain, a vertex is not on the boundary
    place: Ints
    heaps: Ints  # of the right side and the left
    moves: Ints


def fm_refine(graph: Subgraphs, constraints: Constraints, is_left: Bools, per_pair: bool) -> Sides:
    """The sizes are met wherever single moves can meet them."""
    size, (cost, violation) = len(is_left), np.empty((2, constraints.k))
    numbers = np.full(size, _FREE), np.empty((2, size), np.int64), np.empty(size, np.int64)
    state = _FmState(per_pair, is_left.copy(), np.empty(size), np.empty(size), *numbers)
    _refine_each(graph, constraints, state, cost, violation)
    return Sides(state.is_left, cost, violation)


@kernel
def _refine_each(
    graph: Subgraphs, constraints: Constraints, state: _FmState, cost: Floats, violation: Floats
) -> None:
    """Passes over each run, until one keeps no move."""
    for run in range(len(cost)):
        cut = left = total = 0.0
        for vertex in range(graph.first[run], graph.first[run + 1]):
            cut += _set_gain(graph, state, vertex) / 2
            left += graph.mass[vertex] * state.is_left[vertex]
            total += graph.mass[vertex]
        for _ in range(_MOST_PASSES):
            kept, cut, left = _pass(graph, constraints, state, run, cut, left, total)
            if kept == 0:
                break
        cost[run] = _cost(state, cut, left, total)
        violation[run] = bound_violation(constraints, run, 0, left)


@kernel
def _set_gain(graph: Subgraphs, state: _FmState, vertex: int) -> float:
    """Set the vertex's gain, and return the weight of its edges that are cut."""
    across = whole = positive = 0.0
    for arc in range(graph.start[vertex], graph.start[vertex + 1]):
        weight = graph.weight[arc]
        across += weight * (state.is_left[graph.head[arc]] != state.is_left[vertex])
        whole, positive = whole + weight, positive + max(weight, 0.0)
    state.gain[vertex] = 2 * across - whole
    state.interior_gain[vertex] = -positive * (1 - 1e-12) if positive > 0 else -np.inf
    return across


@kernel
def _cost(state: _FmState, cut: float, left: float, total: float) -> float:
    """The edge cut, or the ratio cut."""
    return cut / max(left * (total - left), 1.0) if state.per_pair else cut


@kernel
def _pass(
    graph: Subgraphs,
    constraints: Constraints,
    state: _FmState,
    run: int,
    cut: float,
    left: float,
    total: float,
) -> tuple[int, float, float]:
    """Returns how many moves were kept, and the new cut and left mass."""
    first, stop = graph.first[run], graph.first[run + 1]
    least, most = constraints.lower[run, 0], constraints.upper[run, 0]
    _, is_left, gain, interior_gain, place, heaps, moves = state
    rights, lefts = Heap(heaps[0], place, gain), Heap(heaps[1], place, gain)
    on_right = on_left = 0  # the heaps' sizes
    for vertex in range(first, stop):
        place[vertex] = _FREE
        if gain[vertex] > interior_gain[vertex]:
            lift(
                lefts if is_left[vertex] else rights,
                on_left if is_left[vertex] else on_right,
                vertex,
            )
            on_left, on_right = on_left + is_left[vertex], on_right + (not is_left[vertex])
    patience = min(max(on_left + on_right, _PATIENCE[0]), _PATIENCE[1])

    least_violation = bound_violation(constraints, run, 0, left)
    best_cost = _cost(state, cut, left, total)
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
        left += -graph.mass[vertex] if from_left else graph.mass[vertex]
        moves[moved], place[vertex], moved = vertex, _MOVED, moved + 1
        is_left[vertex], gain[vertex] = not from_left, -gain[vertex]
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            other = graph.head[arc]
            change = graph.weight[arc] * (2 if is_left[other] == from_left else -2)
            gain[other] += change
            heap, size = (lefts, on_left) if is_left[other] else (rights, on_right)
            if place[other] == _FREE:
                lift(heap, size, other)
                on_left, on_right = on_left + is_left[other], on_right + (not is_left[other])
            elif place[other] != _MOVED and change > 0:
                lift(heap, place[other], other)
            elif place[other] != _MOVED:
                sink(heap, size, place[other], other)

        violation, cost = bound_violation(constraints, run, 0, left), _cost(state, cut, left, total)
        if violation < least_violation or (
            violation == least_violation and cost < best_cost - TOLERANCE * abs(cost)
        ):
            least_violation, best_cost = violation, cost
            best_cut, best_left, kept = cut, left, moved

    for undone in range(moved - 1, kept - 1, -1):
        _flip(graph, state, moves[undone])
    return kept, best_cut, best_left


@kernel
def _flip(graph: Subgraphs, state: _FmState, vertex: int) -> None:
    """Moves the vertex and updates the gains, but not the heaps."""
    is_left, gain = state.is_left, state.gain
    is_left[vertex], gain[vertex] = not is_left[vertex], -gain[vertex]
    for arc in range(graph.start[vertex], graph.start[vertex + 1]):
        other = graph.head[arc]
        gain[other] += graph.weight[arc] * (-2 if is_left[other] == is_left[vertex] else 2)
