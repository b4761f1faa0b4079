"""Moving vertices between the two sides of many sets at once, on a complete graph."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mac_cli.cutting.bisections import Bisections
from mac_cli.cutting.costs import Costs
from mac_cli.cutting.goal import Goal, Sides
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.vectors.sets import Runs

_MOST_STEPS = 60
_SAMPLED = 400  # vertices of a large run, on which fresh starts are compared

# From the sides, each entry's cost to the left one, and the most moves for each run: the entries
# to move, and for each run how far down its ranks they reach.
Proposal: TypeAlias = Callable[[Bisections, Bools, Floats, Ints], tuple[Bools, Ints]]


@dataclass(frozen=True)
class ExchangeCutter:
    """A run's cost is the cost within each side, times that side's stake."""

    costs: Costs
    load: Floats  # of each vertex
    propose: Proposal

    def cut(
        self, runs: Runs, goal: Goal, is_left: Bools, starts: int, rng: np.random.Generator
    ) -> Bools:
        if runs.sizes.max() > 2 * _SAMPLED:
            fresh = [self._from_a_sample(runs, goal, starts, rng)]
        else:
            fresh = [self._around_two(runs, goal, rng) for _ in range(starts)]
        return self._best_from(runs, goal, [is_left, *fresh])

    def _around_two(self, runs: Runs, goal: Goal, rng: np.random.Generator) -> Bools:
        """Each vertex goes with the nearer of two random ones."""
        first = rng.integers(runs.sizes)
        to_first, to_second = (
            np.where(runs.vertex == pivot, 0, self.costs.mean(pivot, runs.vertex))
            for place in (first, (first + rng.integers(1, runs.sizes)) % runs.sizes)
            for pivot in [runs.vertex[runs.start[:-1] + place][runs.run]]
        )
        lean, load = to_first - to_second, self.load[runs.vertex]
        return goal.leaning(runs, load, lean, runs.total(load * (lean < 0)))

    def _from_a_sample(
        self, runs: Runs, goal: Goal, starts: int, rng: np.random.Generator
    ) -> Bools:
        """Search a few vertices of each run, and let the others follow their pull."""
        entries = np.argsort(runs.run + rng.random(len(runs.run)) / 2)[runs.places < _SAMPLED]
        sample = Runs.of(runs.vertex[entries], np.minimum(runs.sizes, _SAMPLED))
        load, rows = self.load[runs.vertex], self.costs.rows[runs.vertex]
        whole, part = np.maximum(runs.total(load), 1), np.maximum(sample.total(load[entries]), 1)
        least, most = (np.clip(bound * part // whole, 1, part - 1) for bound in goal[:2])
        scaled = goal._replace(least=least, most=most)
        tries = [self._around_two(sample, scaled, rng) for _ in range(2 * starts)]
        is_left = self._best_from(sample, scaled, tries)

        lefts, sizes = sample.total(rows[entries] * is_left), sample.total(rows[entries])
        left, right = goal.stake(lefts, sizes), goal.stake(sizes - lefts, sizes)
        factors = np.zeros(len(runs.run))
        factors[entries] = np.where(is_left, left[sample.run], -right[sample.run])
        wanted = sample.total(load[entries] * is_left) * whole / part
        return goal.leaning(runs, load, self.costs.within(runs, factors) / rows, wanted)

    def _best_from(self, runs: Runs, goal: Goal, starts: list[Bools]) -> Bools:
        sets = Bisections.of(self.costs, self.load, runs, goal)
        best = self._improved(sets, starts[0])
        for start in starts[1:]:
            best = best.or_better(self._improved(sets, start), runs.run)
        return best.is_left

    def _improved(self, sets: Bisections, is_left: Bools) -> Sides:
        """Move the keenest vertices together. If that does not pay, move half as many."""
        is_left, to_left = is_left.copy(), self.costs.within(sets.runs, is_left.astype(float))
        _, cost, miss = sets.judged(is_left, to_left)
        most_moves = sets.runs.sizes // 2
        for _ in range(_MOST_STEPS):
            if len(active := np.flatnonzero(most_moves)) == 0:
                break
            entries, part = sets.part(active)
            old_sides, old_sums = is_left[entries], to_left[entries]
            moves, reach = self.propose(part, old_sides, old_sums, most_moves[active])
            sides = old_sides ^ moves
            sums = old_sums + self.costs.within(part.runs, 1.0 * sides - old_sides)
            new = part.judged(sides, sums)
            pays = new.beats(Sides(old_sides, cost[active], miss[active]))
            kept = pays[part.runs.run]
            is_left[entries[kept]], to_left[entries[kept]] = sides[kept], sums[kept]
            cost[active[pays]], miss[active[pays]] = new.cost[pays], new.miss[pays]
            most_moves[active] = np.where(pays, 2 * reach + 2, reach // 2)
        return Sides(is_left, cost, miss)
