"""Moving vertices between the two sides of many sets at once, on a complete graph."""

from dataclasses import dataclass

import numpy as np

from mac_cli.cutting.costs import Costs
from mac_cli.cutting.goal import TOLERANCE, Goal, Sides
from mac_cli.support.arrays import Bools, Floats, Ints, concatenated_ranges
from mac_cli.vectors.sets import Runs

_MOST_STEPS = 60
_SAMPLED = 400  # vertices of a large run, on which fresh starts are compared


@dataclass(frozen=True)
class ExchangeCutter:
    """A run's cost is the cost within each side, times that side's stake."""

    costs: Costs

    def cut(
        self, runs: Runs, goal: Goal, is_left: Bools, starts: int, rng: np.random.Generator
    ) -> Bools:
        sets = _Bisections.of(self.costs, runs, goal)
        if runs.sizes.max() > 2 * _SAMPLED:
            fresh = [self._from_a_sample(runs, goal, starts, rng)]
        else:
            fresh = [self._around_two(runs, goal, rng) for _ in range(starts)]
        return sets.best_from([is_left, *fresh])

    def _around_two(self, runs: Runs, goal: Goal, rng: np.random.Generator) -> Bools:
        """Each vertex goes with the nearer of two random ones."""
        first = rng.integers(runs.sizes)
        to_first, to_second = (
            np.where(runs.vertex == pivot, 0, self.costs.between(pivot, runs.vertex))
            for place in (first, (first + rng.integers(1, runs.sizes)) % runs.sizes)
            for pivot in [runs.vertex[runs.start[:-1] + place][runs.run]]
        )
        lean = to_first - to_second
        return _leaning(runs, goal, lean, runs.total(lean < 0))

    def _from_a_sample(
        self, runs: Runs, goal: Goal, starts: int, rng: np.random.Generator
    ) -> Bools:
        """Search a few vertices of each run, and let the others follow their pull."""
        sizes = np.minimum(runs.sizes, _SAMPLED)
        entries = np.argsort(runs.run + rng.random(len(runs.run)) / 2)[runs.places < _SAMPLED]
        sample = Runs.of(runs.vertex[entries], sizes)
        least, most = (np.clip(bound * sizes // runs.sizes, 1, sizes - 1) for bound in goal[:2])
        scaled = goal._replace(least=least, most=most)
        tries = [self._around_two(sample, scaled, rng) for _ in range(2 * starts)]
        is_left = _Bisections.of(self.costs, sample, scaled).best_from(tries)

        lefts, factors = sample.total(is_left).astype(np.int64), np.zeros(len(runs.run))
        left, right = goal.stake(lefts, sizes), goal.stake(sizes - lefts, sizes)
        factors[entries] = np.where(is_left, left[sample.run], -right[sample.run])
        return _leaning(runs, goal, self.costs.within(runs, factors), lefts * runs.sizes / sizes)


def _leaning(runs: Runs, goal: Goal, lean: Floats, lefts: Floats) -> Bools:
    """The entries of lowest `lean` go left: so many of each run, as far as the goal allows."""
    is_left = np.empty(len(lean), np.bool_)
    allowed = np.clip(lefts, goal.least, goal.most)
    is_left[np.lexsort([lean, runs.run])] = runs.places < allowed[runs.run]
    return is_left


@dataclass(frozen=True)
class _Bisections:
    costs: Costs
    runs: Runs
    goal: Goal
    totals: Floats  # each entry's cost to the rest of its run

    @classmethod
    def of(cls, costs: Costs, runs: Runs, goal: Goal) -> "_Bisections":
        return cls(costs, runs, goal, costs.within(runs, np.ones(len(runs.run))))

    def best_from(self, starts: list[Bools]) -> Bools:
        best = self._improved(starts[0])
        for start in starts[1:]:
            best = best.or_better(self._improved(start), self.runs.run)
        return best.is_left

    def _improved(self, is_left: Bools) -> Sides:
        """Move the keenest vertices together. If that does not pay, move half as many."""
        is_left, to_left = (
            is_left.copy(),
            self.costs.within(self.runs, is_left.astype(float)),
        )
        cost = self._cost(self._lefts(is_left), *self._within(is_left, to_left))
        most_moves = self.runs.sizes // 2
        for _ in range(_MOST_STEPS):
            if len(active := np.flatnonzero(most_moves)) == 0:
                break
            entries, part = self._part(active)
            old_sides, old_sums = is_left[entries], to_left[entries]
            moves, reach = part._proposal(old_sides, old_sums, most_moves[active])
            sides = old_sides ^ moves
            sums = old_sums + self.costs.within(part.runs, 1.0 * sides - old_sides)
            new_cost = part._cost(part._lefts(sides), *part._within(sides, sums))
            pays = new_cost < cost[active] - TOLERANCE * np.abs(cost[active])
            kept = pays[part.runs.run]
            is_left[entries[kept]], to_left[entries[kept]] = sides[kept], sums[kept]
            cost[active[pays]] = new_cost[pays]
            most_moves[active] = np.where(pays, 2 * reach + 2, reach // 2)
        return Sides(is_left, cost)

    def _part(self, chosen: Ints) -> tuple[Ints, "_Bisections"]:
        entries = concatenated_ranges(self.runs.start[chosen], self.runs.start[chosen + 1])
        runs = Runs.of(self.runs.vertex[entries], self.runs.sizes[chosen])
        goal = self.goal._replace(least=self.goal.least[chosen], most=self.goal.most[chosen])
        return entries, _Bisections(self.costs, runs, goal, self.totals[entries])

    def _lefts(self, is_left: Bools) -> Ints:
        return self.runs.total(is_left).astype(np.int64)

    def _within(self, is_left: Bools, to_left: Floats) -> tuple[Floats, Floats]:
        left, right = np.where(is_left, to_left, 0), np.where(is_left, 0, self.totals - to_left)
        return self.runs.total(left) / 2, self.runs.total(right) / 2

    def _stakes(self, lefts: Ints) -> tuple[Floats, Floats]:
        sizes = self.runs.sizes
        return self.goal.stake(lefts, sizes), self.goal.stake(sizes - lefts, sizes)

    def _cost(self, lefts: Ints, within_left: Floats, within_right: Floats) -> Floats:
        left, right = self._stakes(lefts)
        return left * within_left + right * within_right

    def _pull(self, lefts: Ints, to_left: Floats) -> Floats:
        """How much more each entry costs on the left than on the right, at these sizes."""
        left, right = self._stakes(lefts)
        return left[self.runs.run] * to_left - right[self.runs.run] * (self.totals - to_left)

    def _surplus(self, is_left: Bools, to_left: Floats, lefts: Ints) -> Ints:
        """How many more would gain by leaving the left alone than the right, if there is room."""
        runs, within = self.runs, self._within(is_left, to_left)
        cost, surplus = self._cost(lefts, *within), np.zeros(len(lefts))
        for step, side in ((1, is_left), (-1, ~is_left)):
            by_size = cost - self._cost(lefts - step, *within)
            gain = step * self._pull(lefts - step, to_left) + by_size[runs.run]
            surplus += step * runs.total(side & (gain > 0))
        return np.clip(surplus, lefts - self.goal.most, lefts - self.goal.least).astype(np.int64)

    def _proposal(self, is_left: Bools, to_left: Floats, most_moves: Ints) -> tuple[Bools, Ints]:
        """Rank each side by its gain from moving. The surplus moves alone, and then the equal
        ranks that pay as a pair.

        Returns the entries to move, and for each run how far down the ranks they reach.
        """
        runs, lefts = self.runs, self._lefts(is_left)
        gain = np.where(is_left, 1, -1) * self._pull(lefts, to_left)
        ranked = np.lexsort([-gain, 2 * runs.run + ~is_left])
        surplus = np.clip(self._surplus(is_left, to_left, lefts), -most_moves, most_moves)
        left, right = runs.start[:-1], runs.start[:-1] + lefts  # where each side's ranks begin
        alone, reach = np.where(surplus > 0, left, right), np.abs(surplus)
        moves = np.zeros(len(is_left), np.bool_)
        moves[ranked[concatenated_ranges(alone, alone + reach)]] = True

        next_left, next_right = left + np.maximum(surplus, 0), right + np.maximum(-surplus, 0)
        counts = np.min([most_moves - reach, right - next_left, runs.start[1:] - next_right], 0)
        run = np.repeat(np.arange(len(counts)), counts)
        rank = concatenated_ranges(0 * counts, counts)
        u, v = ranked[next_left[run] + rank], ranked[next_right[run] + rank]
        between = self.costs.between(runs.vertex[u], runs.vertex[v])
        pays = gain[u] + gain[v] + np.add(*self._stakes(lefts))[run] * between > 0
        moves[u[pays]] = moves[v[pays]] = True
        np.maximum.at(reach, run[pays], np.abs(surplus)[run[pays]] + rank[pays] + 1)
        return moves, reach
