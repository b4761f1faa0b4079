"""As many pairs as the rules allow, and the best of that size.

The solver takes each pair that adds less than a ceiling to the total, which gives the best matching
of its own size. If that is not clearly the largest, a second solve with no costs proves how large
one can be, and the ceiling rises until that is reached. One ceiling that is high enough for any
case would leave too few digits for the costs.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mac_cli.errors import InputError
from mac_cli.graphs.ruled import RuledGraph
from mac_cli.graphs.sweep import Terms, sweep
from mac_cli.matching.blossom import BlossomSolver
from mac_cli.matching.certificate import ALLOWANCE, Audit, audit, audit_size
from mac_cli.matching.duals import Rounding
from mac_cli.matching.pricing import ADDED_EDGES, FIRST_EDGES, share_lost
from mac_cli.matching.result import Matching
from mac_cli.support.arrays import Ints, ends
from mac_cli.support.progress import Progress, silent

_HEADROOM = 64  # of the ceiling over a cost: one pair more may take a long chain of changes


def ruled_matching(
    graph: RuledGraph, edges: int | None, progress: Progress = silent, epsilon: float = 0.0
) -> Matching:
    order = graph.order()
    search = _Search(graph, order, sweep(graph, Terms.none(order), FIRST_EDGES).pairs(order))
    if edges is not None and edges > search.bound:
        search.check_possible(edges)
    wanted, ceiling, too_low = edges or search.bound, _HEADROOM * graph.highest_cost or 1.0, 0.0
    while True:
        rounding = Rounding.up_to(ceiling)
        for done, (pairs, checked) in enumerate(search.rounds(graph, edges, rounding), 1):
            progress(1 - 0.8**done)
            matching = Matching.ranked(graph, pairs, checked.is_optimal)
            if len(pairs) == wanted and checked.is_optimal:
                break
            loss = share_lost(graph, matching, checked.loss) if epsilon else np.inf
            if len(pairs) == wanted and loss <= epsilon:
                return matching._replace(loss=loss)
        if len(pairs) < wanted:
            search.check_possible(edges or 0)
            wanted, is_proved = min(wanted, search.most[0]), search.most[1]
            if not is_proved:
                return matching.uncertified()
        if len(pairs) < wanted:
            ceiling, too_low = _HEADROOM * ceiling, ceiling
            continue
        step = graph.weight_per_cost * (ALLOWANCE / rounding.scale)
        if wanted == 0 or matching.is_resolved_by(step, graph, search.candidates):
            return matching
        enough = 4 * max(float(graph.costs(*ends(pairs)).max()), too_low)
        if not 0 < enough < ceiling / 8:
            return matching.uncertified()
        ceiling = enough


@dataclass
class _Search:
    graph: RuledGraph
    order: Ints
    candidates: Ints  # all that any solve has needed

    def rounds(
        self, graph: RuledGraph, edges: int | None, rounding: Rounding
    ) -> Iterator[tuple[Ints, Audit]]:
        """Each round's matching and its audit, until that finds no edge to add."""
        side = self._sides[0] if edges is None else None
        solver, new = BlossomSolver(graph.size, edges, rounding.ceiling, side), self.candidates
        while True:
            pairs = solver.solve(new, rounding.integers(graph.costs(*ends(new))))
            proof = pairs, solver.duals(self.order), rounding.scale, ADDED_EDGES
            checked = (
                audit_size(graph, *proof) if graph.is_free else audit(graph, len(pairs), *proof)
            )
            yield pairs, checked
            if len(new := checked.uncovered) == 0:
                return
            self.candidates = np.concatenate([self.candidates, new])

    @functools.cached_property
    def most(self) -> tuple[int, bool]:
        """How many pairs there can be, and whether that is proved."""
        rounds = self.rounds(replace(self.graph, is_free=True), None, Rounding.up_to(1.0))
        for pairs, checked in rounds:
            if checked.is_optimal or len(pairs) == self.bound:
                return len(pairs), True
        return len(pairs), False

    def check_possible(self, edges: int) -> None:
        if edges > self.most[0]:
            raise InputError(
                f"cannot match {edges:,} pairs: the rules allow at most {self.most[0]:,}"
            )

    @property
    def bound(self) -> int:
        return self._sides[1]

    @functools.cached_property
    def _sides(self) -> tuple[Ints, int]:
        """A team with more than half of a stratum cannot all be paired. That bounds the pairs."""
        rules, size = self.graph.rules, self.graph.size
        stratum = np.zeros(size, np.int64) if rules.stratum is None else rules.stratum
        sizes, side = np.bincount(stratum), np.zeros(size, np.int64)
        most = sizes // 2
        for team in rules.teams[:1]:
            _, kind, counts = np.unique(
                stratum * size + team, return_inverse=True, return_counts=True
            )
            is_surplus = 2 * counts[kind] > sizes[stratum]
            others = np.bincount(stratum[~is_surplus], minlength=len(sizes))
            most = np.minimum(most, others)
            side = np.where(is_surplus, 1, np.where((others < sizes)[stratum], -1, 0))
        return side, int(most.sum())
