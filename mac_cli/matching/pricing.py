"""Price and repair: the best matching of a complete graph, from a few edges for each vertex.

The solver sees only candidate edges. An audit of its duals against all pairs either proves the
matching optimal, or names the edges that could improve it, which join the candidates.
"""

import numpy as np

from mac_cli.arrays import Ints
from mac_cli.graphs.protocol import Graph
from mac_cli.graphs.sweep import Terms, sweep
from mac_cli.matching.blossom import BlossomSolver
from mac_cli.matching.certificate import ALLOWANCE, audit
from mac_cli.matching.duals import Rounding
from mac_cli.matching.result import Matching, completed
from mac_cli.progress import Progress, silent

_FIRST_EDGES, _ADDED_EDGES = 8, 4  # for each vertex


def exact_matching(graph: Graph, edges: int, progress: Progress = silent) -> Matching:
    """The heaviest matching of `edges` edges on similarities, or the lightest on distances."""
    order = np.arange(graph.size)
    candidates = sweep(graph, Terms.none(order), _FIRST_EDGES).pairs(order)
    ceiling = graph.cost_limit
    while True:
        rounding = Rounding.up_to(ceiling)
        pairs, is_optimal = _price_and_repair(graph, edges, candidates, rounding, progress)
        matching = Matching.ranked(graph, pairs, is_optimal)
        if matching.is_resolved_by(graph.weight_per_cost * (ALLOWANCE / rounding.scale)):
            return matching
        # No edge of the best matching costs more than a whole known one: spend the bits there.
        enough = 2 * float(graph.costs(*pairs.T.copy()).sum())
        if not 0 < enough < ceiling / 16:
            return matching._replace(certified=False)
        ceiling = enough


def _price_and_repair(
    graph: Graph, edges: int, candidates: Ints, rounding: Rounding, progress: Progress
) -> tuple[Ints, bool]:
    solver = BlossomSolver(graph.size, edges, rounding.ceiling)
    remaining = 1.0
    while True:
        remaining *= 0.7  # the number of rounds is not known ahead
        progress(1 - remaining)
        costs = rounding.integers(graph.costs(*candidates.T.copy()))
        pairs = completed(solver.solve(candidates, costs), edges, graph.size)
        checked = audit(graph, edges, pairs, solver.duals(), rounding.scale, _ADDED_EDGES)
        if checked.is_optimal or len(checked.uncovered) == 0:
            return pairs, checked.is_optimal
        candidates = checked.uncovered
