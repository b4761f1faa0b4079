"""Bisecting sparse graphs: coarsen, bisect the coarsest, and refine on the way back.

Several such bisections are then recombined in pairs. A pair is coarsened without merging across
either cut, so that whole regions in which the two differ can change sides in one move.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mac_cli.partitioning.bisection import Sides
from mac_cli.partitioning.coarsening import COARSEST, Subgraphs, coarsen
from mac_cli.partitioning.constraints import Constraints
from mac_cli.partitioning.refinement.fm import fm_refine
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.parallel import thread_map
from mac_cli.vectors.sets import Runs

_SEEDS = 4  # from which a side is grown on the coarsest graph
_LEAST_SHRINKING = 0.05


@dataclass(frozen=True)
class MultilevelBisector:
    attractions: sparse.csr_array
    per_pair: bool = False  # whether to lower the ratio cut, and not the edge cut

    def bisect(
        self,
        runs: Runs,
        constraints: Constraints,
        is_left: Bools,
        starts: int,
        rng: np.random.Generator,
    ) -> Bools:
        graph = Subgraphs.within(self.attractions, constraints.load, runs)

        def fresh(rng: np.random.Generator) -> Sides:
            return self._v_cycle(graph, constraints, np.zeros(len(is_left), np.int64), None, rng)

        def recombine(task: tuple[Sides, Sides, np.random.Generator]) -> Sides:
            one, other, rng = task
            better, kind = one.or_better(other, runs.run), 2 * one.is_left + other.is_left
            child = self._v_cycle(graph, constraints, kind, better.is_left, rng)
            return better.or_better(child, runs.run)

        given = fm_refine(graph, constraints, is_left, self.per_pair)
        cuts = list(thread_map(fresh, rng.spawn(starts)))
        while len(cuts) > 1:
            parents = list(zip(cuts[::2], cuts[1::2], rng.spawn(len(cuts) // 2), strict=False))
            cuts = [*cuts[2 * len(parents) :], *thread_map(recombine, parents)]
        return recombine((given, cuts[0] if cuts else given, rng)).is_left

    def _v_cycle(
        self,
        graph: Subgraphs,
        constraints: Constraints,
        kind: Ints,
        is_left: Bools | None,
        rng: np.random.Generator,
    ) -> Sides:
        """Only vertices of one kind merge, and those lie on one side of `is_left`."""
        finer: list[tuple[Subgraphs, Ints]] = []
        heaviest = _heaviest(graph)
        while (sizes := np.diff(graph.first)).max() > COARSEST:
            coarse, parent = coarsen(graph, kind, rng)
            if len(parent) - len(coarse.mass) < _LEAST_SHRINKING * sizes[sizes > COARSEST].sum():
                break
            finer.append((graph, parent))
            member = np.empty(len(coarse.mass), np.int64)
            member[parent] = np.arange(len(parent))
            graph = coarse
            kind = kind[member]
            is_left = None if is_left is None else is_left[member]

        relaxed = _relax(constraints, graph, heaviest)
        if is_left is None:
            sides = self._grow(graph, constraints, relaxed, rng)
        else:
            sides = fm_refine(graph, relaxed, is_left, self.per_pair)
        while finer:
            graph, parent = finer.pop()
            relaxed = _relax(constraints, graph, heaviest)
            sides = fm_refine(graph, relaxed, sides.is_left[parent], self.per_pair)
        return sides

    def _grow(
        self, graph: Subgraphs, exact: Constraints, relaxed: Constraints, rng: np.random.Generator
    ) -> Sides:
        """Graph growing, to a random size that is allowed: refining would stay near the least."""

        def from_a_seed() -> Sides:
            is_seed = np.zeros(len(graph.mass), np.bool_)
            is_seed[rng.integers(graph.first[:-1], graph.first[1:])] = True
            lower = rng.uniform(relaxed.lower, relaxed.lower + exact.upper - exact.lower)
            grown = fm_refine(graph, relaxed._replace(lower=lower), is_seed, self.per_pair)
            return fm_refine(graph, relaxed, grown.is_left, self.per_pair)

        best, run = from_a_seed(), graph.run
        for _ in range(_SEEDS - 1):
            best = best.or_better(from_a_seed(), run)
        return best


def _heaviest(graph: Subgraphs) -> Floats:
    return np.maximum.reduceat(graph.mass, graph.first[:-1])


def _relax(constraints: Constraints, graph: Subgraphs, heaviest: Floats) -> Constraints:
    """Merged vertices cannot meet the bounds exactly. Single ones get no slack."""
    slack, (lower, upper) = _heaviest(graph) - heaviest, constraints.load_bounds
    total = np.add.reduceat(graph.mass, graph.first[:-1])
    # An empty side would cut nothing, and so always win.
    lower, upper = np.maximum(lower - slack, 1), np.minimum(upper + slack, total - 1)
    return Constraints(graph.mass[:, None], lower[:, None], upper[:, None])
