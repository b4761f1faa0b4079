"""The check of a matching against its duals. It trusts nothing that the solver says.

Take any y for each vertex and z >= 0 for each set of vertices, such that no pair has

    cost(u, v) < y(u) + y(v) - the sum of z over the sets that hold both.

A set of s vertices holds at most s // 2 edges of a matching. So every matching of k edges costs at
least the sum of the 2k smallest y, less z × (s // 2) for each set.
"""

import math
from typing import NamedTuple

import numpy as np

from mac_cli.graphs.protocol import Weighted
from mac_cli.graphs.sweep import Terms, sweep
from mac_cli.matching.duals import STEP, Duals
from mac_cli.support.arrays import Ints, ends

# Costs were rounded up by under one step, and the sweep's own arithmetic errs by under another.
_TOLERANCE = 2 * STEP
# An optimal matching may seem this much dearer for each edge: a tolerance at each end, and its own.
ALLOWANCE = 3 * _TOLERANCE
_LARGEST_DUAL = 2**50


class Audit(NamedTuple):
    loss: float  # the matching costs at most this much more than the best one
    is_optimal: bool  # the loss is no more than rounding explains
    uncovered: Ints  # for each vertex, the few pairs that break the inequality most


def audit(
    graph: Weighted, edges: int, pairs: Ints, duals: Duals, scale: float, keep: int = 1
) -> Audit:
    """Bound the loss of `pairs` on the complete graph, with duals in units of 1 / scale. O(n²)."""
    if not (_is_matching(pairs, edges, graph) and _is_well_formed(duals, graph.size)):
        return Audit(math.inf, False, np.empty((0, 2), np.int64))
    bound, uncovered = _least_cost(graph, edges, duals, scale, keep)
    cost = sum(map(math.ceil, (graph.costs(*ends(pairs)) * scale).tolist()))
    loss = cost - max(bound, 0)
    return Audit(loss / scale, loss <= ALLOWANCE * edges, uncovered)


def audit_size(free: Weighted, pairs: Ints, duals: Duals, scale: float, keep: int = 1) -> Audit:
    """Whether no matching has more pairs. In `free` each allowed pair costs 0, and any other is
    infinite. So if one edge more must cost more than 0, there is no such matching.
    """
    if not (_is_matching(pairs, len(pairs), free) and _is_well_formed(duals, free.size)):
        return Audit(math.inf, False, np.empty((0, 2), np.int64))
    bound, uncovered = _least_cost(free, len(pairs) + 1, duals, scale, keep)
    is_largest = bound > 0 or len(pairs) == free.size // 2
    return Audit(0.0 if is_largest else math.inf, is_largest, uncovered)


def _least_cost(
    graph: Weighted, edges: int, duals: Duals, scale: float, keep: int
) -> tuple[int, Ints]:
    """Of any matching of that many edges. And the pairs that break the inequality most."""
    vertex = duals.vertex[duals.order]
    terms = Terms(duals.order, vertex / scale, duals.over_gaps() / scale)
    worst = sweep(graph, terms, keep, below=-_TOLERANCE / scale)
    # Lowering each y by its worst violation makes the inequality hold for every pair swept.
    vertex = vertex + np.floor(worst.score[:, 0] * scale).astype(np.int64)
    if graph.only_listed:  # and this, for the pairs that are not listed
        vertex = np.minimum(vertex, math.floor(min(graph.cost_limit * scale / 2, _LARGEST_DUAL)))

    capacity = (duals.blossom_stop - duals.blossom_start) // 2
    bound = sum(np.sort(vertex)[: 2 * edges].tolist())
    bound -= sum(
        z * held for z, held in zip(duals.blossom.tolist(), capacity.tolist(), strict=True)
    )
    return bound, worst.pairs(duals.order)


def _is_matching(pairs: Ints, edges: int, graph: Weighted) -> bool:
    if pairs.shape != (edges, 2) or np.any((pairs < 0) | (pairs >= graph.size)):
        return False
    is_allowed = graph.cost_limit < math.inf or np.isfinite(graph.costs(*ends(pairs))).all()
    return bool(is_allowed and np.all(np.bincount(pairs.ravel()) <= 1))


def _is_well_formed(duals: Duals, size: int) -> bool:
    """The sweep needs exact sums, and sets that are runs of one order and never half overlap."""
    if len(duals.vertex) != size or not np.array_equal(np.sort(duals.order), np.arange(size)):
        return False
    enclosing = [size]
    runs = zip(duals.blossom_start.tolist(), (-duals.blossom_stop).tolist(), strict=True)
    for start, negated_stop in sorted(runs):
        while len(enclosing) > 1 and enclosing[-1] <= start:
            enclosing.pop()
        if not 0 <= start < -negated_stop <= enclosing[-1]:
            return False
        enclosing.append(-negated_stop)
    if np.any(duals.blossom < 0):
        return False
    return all(
        np.all((values >= -_LARGEST_DUAL) & (values <= _LARGEST_DUAL))
        for values in (duals.vertex, duals.blossom, duals.over_gaps())
    )
