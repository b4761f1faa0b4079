"""Price and repair: the best matching of a complete graph, from a few edges for each vertex.

The solver sees only candidate edges. An audit of its duals against all pairs either proves the
matching optimal, or names the edges that could improve it, which join the candidates.
"""

from collections.abc import Iterator

import numpy as np

from mac_cli.graphs.boxes import BoxedGraph
from mac_cli.graphs.protocol import Weighted
from mac_cli.graphs.shortlist import ShortlistedGraph
from mac_cli.graphs.sweep import Terms, mixed_order, sweep
from mac_cli.matching.blossom import BlossomSolver
from mac_cli.matching.certificate import ALLOWANCE, Audit, audit
from mac_cli.matching.duals import Rounding
from mac_cli.matching.result import Matching, completed
from mac_cli.support.arrays import Ints, ends
from mac_cli.support.progress import Progress, silent

FIRST_EDGES, ADDED_EDGES = 12, 8  # for each vertex
_FIRST_IN_BOXES = 5


def exact_matching(
    graph: Weighted, edges: int, progress: Progress = silent, epsilon: float = 0.0
) -> Matching:
    """The heaviest matching of `edges` edges on similarities, or the lightest on distances.

    With an `epsilon` it stops once the duals prove that it misses the best by at most that share.
    """
    if boxed := BoxedGraph.of(graph):
        found = _priced(boxed, edges, _near_pairs(boxed, _FIRST_IN_BOXES), progress, epsilon)
        ranked = Matching.ranked(graph, boxed.original[found.pairs], found.certified)
        return ranked._replace(loss=found.loss)
    if shortlisted := ShortlistedGraph.of(graph):
        return _priced(shortlisted, edges, shortlisted.candidates, progress, epsilon)
    return _priced(graph, edges, _near_pairs(graph, FIRST_EDGES), progress, epsilon)


def _near_pairs(graph: Weighted, count: int) -> Ints:
    order = mixed_order(graph.size)
    return sweep(graph, Terms.none(order), count).pairs(order)


def _priced(
    graph: Weighted, edges: int, candidates: Ints, progress: Progress, epsilon: float
) -> Matching:
    order = mixed_order(graph.size)
    ceiling = graph.cost_limit
    while True:
        rounding = Rounding.up_to(ceiling)
        rounds = _rounds(graph, edges, order, candidates, rounding)
        for done, (pairs, checked) in enumerate(rounds, 1):
            progress(1 - 0.7**done)  # the number of rounds is not known ahead
            if epsilon and not checked.is_optimal:
                early = Matching.ranked(graph, pairs, certified=False)
                if (loss := share_lost(graph, early, checked.loss)) <= epsilon:
                    return early._replace(loss=loss)
        matching = Matching.ranked(graph, pairs, checked.is_optimal)
        step = graph.weight_per_cost * (ALLOWANCE / rounding.scale)
        if matching.is_resolved_by(step, graph, candidates):
            return matching
        # No edge of the best matching costs more than a whole known one: spend the bits there.
        enough = 2 * float(graph.costs(*ends(pairs)).sum())
        if not 0 < enough < ceiling / 16:
            return matching.uncertified()
        ceiling = enough


def _rounds(
    graph: Weighted, edges: int, order: Ints, candidates: Ints, rounding: Rounding
) -> Iterator[tuple[Ints, Audit]]:
    """Each round's matching and its audit, until that finds no edge to add."""
    solver = BlossomSolver(graph.size, edges, rounding.ceiling)
    while True:
        costs = rounding.integers(graph.costs(*ends(candidates)))
        pairs = completed(solver.solve(candidates, costs), edges, graph.size)
        checked = audit(graph, edges, pairs, solver.duals(order), rounding.scale, ADDED_EDGES)
        yield pairs, checked
        if checked.is_optimal or len(checked.uncovered) == 0:
            return
        candidates = checked.uncovered


def share_lost(graph: Weighted, matching: Matching, cost_lost: float) -> float:
    weight, lost = float(matching.weights.sum()), cost_lost * graph.weight_per_cost
    bound = weight + lost if graph.is_similarity else weight - lost
    return lost / abs(bound) if min(weight, bound) > 0 or max(weight, bound) < 0 else np.inf
