"""What a cut should achieve, and how the best of several is kept."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.vectors.sets import Runs

TOLERANCE = 1e-10  # of a run's cost

# From the sizes of a side and of its whole run: how much the cost within that side counts.
Stake: TypeAlias = Callable[[Ints, Ints], Floats]


def alike(side: Ints, whole: Ints) -> Floats:
    return np.ones(len(side))


def over_size(side: Ints, whole: Ints) -> Floats:
    return 1 / np.maximum(side, 1)


class Goal(NamedTuple):
    """Each run's left side gets from `least` to `most` vertices."""

    least: Ints
    most: Ints
    stake: Stake = alike
    # A sparse graph has no use for stakes. It lowers the weight cut, or that over the pairs cut.
    per_pair: bool = False


class Sides(NamedTuple):
    is_left: Bools  # of each entry
    cost: Floats  # of each run

    def or_better(self, other: "Sides", run: Ints) -> "Sides":
        wins = other.cost < self.cost - TOLERANCE * np.abs(self.cost)
        is_left = np.where(wins[run], other.is_left, self.is_left)
        return Sides(is_left, np.where(wins, other.cost, self.cost))


class Cutter(Protocol):
    def cut(
        self, runs: Runs, goal: Goal, is_left: Bools, starts: int, rng: np.random.Generator
    ) -> Bools:
        """Sides that are no worse than these, which meet the goal's sizes. `starts` are fresh."""
