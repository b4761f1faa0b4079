"""Exchanging vertices between the two sides of many sets at once, keeping each side's size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Array, Bools, Floats, Ints, concatenated_ranges
from mac_cli.vectors.sets import Runs

_MOST_STEPS = 60
_TOLERANCE = 1e-10  # of a run's cost


class Sides(NamedTuple):
    is_left: Bools  # of each entry
    cost: Floats  # of each run


@dataclass(frozen=True)
class Bisections:
    """A run's cost is the distance within each side, or minus the similarity, times its stake."""

    graph: Graph
    runs: Runs
    stakes: Floats  # runs × (left, right)
    totals: Floats  # each entry's cost to the rest of its run

    @classmethod
    def of(cls, graph: Graph, runs: Runs, stakes: Floats) -> "Bisections":
        return cls(graph, runs, stakes, _costs_within(graph, runs, np.ones(len(runs.run))))

    def improved(self, is_left: Bools) -> Sides:
        """Swap the keenest pairs together. If that does not pay, swap half as many."""
        is_left, to_left = is_left.copy(), _costs_within(self.graph, self.runs, 1.0 * is_left)
        cost, most_pairs = self._cost(is_left, to_left), self.runs.sizes // 2
        for _ in range(_MOST_STEPS):
            if len(active := np.flatnonzero(most_pairs)) == 0:
                break
            entries, part = self._part(active)
            old_sides, old_sums = is_left[entries], to_left[entries]
            moves, reach = part._proposal(old_sides, old_sums, most_pairs[active])
            sides = old_sides ^ moves
            sums = old_sums + _costs_within(self.graph, part.runs, 1.0 * sides - old_sides)
            new_cost = part._cost(sides, sums)
            pays = new_cost < cost[active] - _TOLERANCE * np.abs(cost[active])
            kept = pays[part.runs.run]
            is_left[entries[kept]], to_left[entries[kept]] = sides[kept], sums[kept]
            cost[active[pays]] = new_cost[pays]
            most_pairs[active] = np.where(pays, 2 * reach + 2, reach // 2)
        return Sides(is_left, cost)

    def best_of(self, is_left: Bools, restarts: int, rng: np.random.Generator) -> Bools:
        """Improve these sides, and also random ones of the same sizes. Each run keeps its best."""
        best = self.improved(is_left)
        for _ in range(restarts):
            other = self.improved(is_left[np.argsort(self.runs.run + rng.random(len(is_left)) / 2)])
            wins = other.cost < best.cost - _TOLERANCE * np.abs(best.cost)
            sides = np.where(wins[self.runs.run], other.is_left, best.is_left)
            best = Sides(sides, np.where(wins, other.cost, best.cost))
        return best.is_left

    def _part(self, chosen: Ints) -> tuple[Ints, "Bisections"]:
        entries = concatenated_ranges(self.runs.start[chosen], self.runs.start[chosen + 1])
        runs = Runs.of(self.runs.vertex[entries], self.runs.sizes[chosen])
        return entries, Bisections(self.graph, runs, self.stakes[chosen], self.totals[entries])

    def _staked(self, to_left: Floats) -> tuple[Floats, Floats]:
        left, right = self.stakes[self.runs.run].T
        return left * to_left, right * (self.totals - to_left)

    def _cost(self, is_left: Bools, to_left: Floats) -> Floats:
        return self.runs.total(np.where(is_left, *self._staked(to_left))) / 2

    def _proposal(self, is_left: Bools, to_left: Floats, most_pairs: Ints) -> tuple[Bools, Ints]:
        """Rank each side by its gain from moving, and take the equal ranks that pay as a pair.

        Returns the entries to move, and for each run how far down the ranks they reach.
        """
        runs, (in_left, in_right) = self.runs, self._staked(to_left)
        gain = np.where(is_left, in_left - in_right, in_right - in_left)
        ranked = np.lexsort([-gain, 2 * runs.run + ~is_left])
        lefts = runs.total(is_left).astype(np.int64)
        counts = np.minimum(most_pairs, np.minimum(lefts, runs.sizes - lefts))
        run, rank = (
            np.repeat(np.arange(len(counts)), counts),
            concatenated_ranges(0 * counts, counts),
        )
        u, v = ranked[runs.start[run] + rank], ranked[runs.start[run] + lefts[run] + rank]
        between = _unit(self.graph) * self.graph.weights(runs.vertex[u], runs.vertex[v])
        pays = gain[u] + gain[v] + self.stakes.sum(axis=1)[run] * between > 0

        moves, reach = np.zeros(len(is_left), np.bool_), np.zeros(len(counts), np.int64)
        moves[u[pays]] = moves[v[pays]] = True
        np.maximum.at(reach, run[pays], rank[pays] + 1)
        return moves, reach


def _costs_within(graph: Graph, runs: Runs, factors: Array) -> Floats:
    return graph.sums_within(runs, _unit(graph) * factors)


def _unit(graph: Graph) -> float:
    """Turns a weight so that lower is better, and scales it so that no sum overflows."""
    return (-1 if graph.is_similarity else 1) / max(graph.cost_limit * graph.weight_per_cost, 1)
