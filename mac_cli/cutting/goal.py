"""What a cut should achieve, and how the best of several is kept."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from mac_cli.support.arrays import Array, Bools, Floats, Ints
from mac_cli.vectors.sets import Runs

TOLERANCE = 1e-10  # of a run's cost

# From the sizes of a side and of its whole run: how much the cost within that side counts.
Stake: TypeAlias = Callable[[Array, Array], Floats]


def alike(side: Array, whole: Array) -> Floats:
    return np.ones(side.shape)


def over_size(side: Array, whole: Array) -> Floats:
    return 1 / np.maximum(side, 1)


class Goal(NamedTuple):
    """Each run's left side gets a load from `least` to `most`. Most vertices have a load of 1."""

    least: Array
    most: Array
    stake: Stake = alike
    # A sparse graph has no use for stakes. It lowers the weight cut, or that over the pairs cut.
    per_pair: bool = False

    def miss(self, left: Floats) -> Floats:
        missed: Floats = np.abs(left - np.clip(left, self.least, self.most))
        return missed

    def leaning(self, runs: Runs, load: Floats, lean: Floats, wanted: Floats) -> Bools:
        """The entries of lowest `lean` go left: this load of each run, as far as it is allowed."""
        order, is_left = np.lexsort([lean, runs.run]), np.empty(len(lean), np.bool_)
        before = np.cumsum(load[order]) - load[order]
        before -= before[runs.start[:-1]][runs.run]
        fits = before + load[order] <= self.most[runs.run]
        goes = fits & (before < np.clip(wanted, self.least, self.most)[runs.run])
        goes[runs.start[:-1]], goes[runs.start[1:] - 1] = True, False
        is_left[order] = goes
        return is_left


class Sides(NamedTuple):
    is_left: Bools  # of each entry
    cost: Floats  # of each run
    miss: Floats  # of its goal, which counts before any cost

    def beats(self, other: "Sides") -> Bools:
        is_cheaper = self.cost < other.cost - TOLERANCE * np.abs(other.cost)
        return np.where(self.miss == other.miss, is_cheaper, self.miss < other.miss)

    def or_better(self, other: "Sides", run: Ints) -> "Sides":
        wins = other.beats(self)
        is_left = np.where(wins[run], other.is_left, self.is_left)
        cost, miss = np.where(wins, other[1:], self[1:])
        return Sides(is_left, cost, miss)


class Cutter(Protocol):
    def cut(
        self, runs: Runs, goal: Goal, is_left: Bools, starts: int, rng: np.random.Generator
    ) -> Bools:
        """Sides that miss the goal no more than these, or else cost no more. `starts` are fresh."""
