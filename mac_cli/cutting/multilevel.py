"""Cutting sparse graphs: coarsen, cut the coarsest, and mend the boundary on the way back.

Several such cuts then meet in pairs. A pair is coarsened without merging across either cut, so
that whole regions in which the two differ can change sides in one move.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mac_cli.cutting.boundary import Bounds, mended
from mac_cli.cutting.goal import Goal, Sides
from mac_cli.cutting.network import COARSEST, Network, coarsened
from mac_cli.support.arrays import Bools, Floats, Ints
from mac_cli.support.parallel import thread_map
from mac_cli.vectors.sets import Runs

_SEEDS = 4  # from which a side is grown on the coarsest network
_LEAST_SHRINKING = 0.05


@dataclass(frozen=True)
class MultilevelCutter:
    attractions: sparse.csr_array
    load: Floats  # of each vertex

    def cut(
        self, runs: Runs, goal: Goal, is_left: Bools, starts: int, rng: np.random.Generator
    ) -> Bools:
        network = Network.within(self.attractions, self.load, runs)
        bounds = Bounds(goal.least.astype(float), goal.most.astype(float), goal.per_pair)

        def fresh(rng: np.random.Generator) -> Sides:
            return _cycle(network, bounds, np.zeros(len(is_left), np.int64), None, rng)

        def combined(task: tuple[Sides, Sides, np.random.Generator]) -> Sides:
            one, other, rng = task
            better, kind = one.or_better(other, runs.run), 2 * one.is_left + other.is_left
            return better.or_better(_cycle(network, bounds, kind, better.is_left, rng), runs.run)

        given, cuts = mended(network, bounds, is_left), list(thread_map(fresh, rng.spawn(starts)))
        while len(cuts) > 1:
            meetings = list(zip(cuts[::2], cuts[1::2], rng.spawn(len(cuts) // 2), strict=False))
            cuts = [*cuts[2 * len(meetings) :], *thread_map(combined, meetings)]
        return combined((given, cuts[0] if cuts else given, rng)).is_left


def _cycle(
    network: Network, bounds: Bounds, kind: Ints, is_left: Bools | None, rng: np.random.Generator
) -> Sides:
    """Only vertices of one kind merge, and those lie on one side of `is_left`."""
    finer: list[tuple[Network, Ints]] = []
    grain = _heaviest(network)
    while (sizes := np.diff(network.first)).max() > COARSEST:
        coarse, parent = coarsened(network, kind, rng)
        if len(parent) - len(coarse.mass) < _LEAST_SHRINKING * sizes[sizes > COARSEST].sum():
            break
        finer.append((network, parent))
        member = np.empty(len(coarse.mass), np.int64)
        member[parent] = np.arange(len(parent))
        network, kind, is_left = coarse, kind[member], None if is_left is None else is_left[member]

    if is_left is None:
        sides = _grown(network, bounds, _widened(bounds, network, grain), rng)
    else:
        sides = mended(network, _widened(bounds, network, grain), is_left)
    while finer:
        network, parent = finer.pop()
        sides = mended(network, _widened(bounds, network, grain), sides.is_left[parent])
    return sides


def _heaviest(network: Network) -> Floats:
    return np.maximum.reduceat(network.mass, network.first[:-1])


def _widened(bounds: Bounds, network: Network, grain: Floats) -> Bounds:
    """Merged vertices cannot meet the sizes exactly. Single ones get no slack."""
    slack = _heaviest(network) - grain
    total = np.add.reduceat(network.mass, network.first[:-1])
    # An empty side would cut nothing, and so always win.
    least, most = np.maximum(bounds.least - slack, 1), np.minimum(bounds.most + slack, total - 1)
    return bounds._replace(least=least, most=most)


def _grown(network: Network, bounds: Bounds, widened: Bounds, rng: np.random.Generator) -> Sides:
    """To a random size that is allowed, since mending alone would stay near the least."""

    def from_a_seed() -> Sides:
        is_seed = np.zeros(len(network.mass), np.bool_)
        is_seed[rng.integers(network.first[:-1], network.first[1:])] = True
        least = rng.uniform(widened.least, widened.least + bounds.most - bounds.least)
        grown = mended(network, widened._replace(least=least), is_seed)
        return mended(network, widened, grown.is_left)

    best, run = from_a_seed(), network.run
    for _ in range(_SEEDS - 1):
        best = best.or_better(from_a_seed(), run)
    return best
