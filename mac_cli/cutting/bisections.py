"""The costs of sets in two sides, from each entry's cost `to_left`, to the left side."""

from typing import NamedTuple

import numpy as np

from mac_cli.cutting.costs import Costs
from mac_cli.cutting.goal import Goal, Sides
from mac_cli.support.arrays import Bools, Floats, Ints, concatenated_ranges
from mac_cli.vectors.sets import Runs


class Bisections(NamedTuple):
    costs: Costs
    runs: Runs
    goal: Goal
    sizes: Floats  # each run's rows
    totals: Floats  # each entry's cost to the rest of its run
    load: Floats
    rows: Floats
    inner: Floats

    @classmethod
    def of(cls, costs: Costs, load: Floats, runs: Runs, goal: Goal) -> "Bisections":
        own = [values[runs.vertex] for values in (load, costs.rows, costs.inner)]
        totals = costs.within(runs, np.ones(len(runs.run)))
        return cls(costs, runs, goal, runs.total(own[1]), totals, *own)

    def part(self, chosen: Ints) -> tuple[Ints, "Bisections"]:
        """Some of the runs, and their entries."""
        entries = concatenated_ranges(self.runs.start[chosen], self.runs.start[chosen + 1])
        runs = Runs.of(self.runs.vertex[entries], self.runs.sizes[chosen])
        goal = self.goal._replace(least=self.goal.least[chosen], most=self.goal.most[chosen])
        own = (values[entries] for values in (self.totals, self.load, self.rows, self.inner))
        return entries, Bisections(self.costs, runs, goal, self.sizes[chosen], *own)

    def judged(self, is_left: Bools, to_left: Floats) -> Sides:
        lefts = self.lefts(is_left)
        miss = self.goal.miss(self.runs.total(self.load * is_left))
        miss[lefts * (self.sizes - lefts) == 0] = np.inf
        return Sides(is_left, self.cost(lefts, *self.within(is_left, to_left)), miss)

    def lefts(self, is_left: Bools) -> Floats:
        """The rows on each left side."""
        return self.runs.total(self.rows * is_left)

    def within(self, is_left: Bools, to_left: Floats) -> tuple[Floats, Floats]:
        own = np.where(is_left, to_left, self.totals - to_left) / 2 + self.inner
        return self.runs.total(own * is_left), self.runs.total(own * ~is_left)

    def stakes(self, lefts: Floats) -> tuple[Floats, Floats]:
        return self.goal.stake(lefts, self.sizes), self.goal.stake(self.sizes - lefts, self.sizes)

    def cost(self, lefts: Floats, within_left: Floats, within_right: Floats) -> Floats:
        """The runs lie along the last axis."""
        left, right = self.stakes(lefts)
        return left * within_left + right * within_right
