"""Groups by cutting the items in two again and again."""

import numpy as np

from mac_cli.cutting.goal import Cutter, Goal, Stake
from mac_cli.groups.limits import Limits
from mac_cli.groups.packing import without_empty
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.progress import Progress
from mac_cli.vectors.sets import Runs


def halved(
    cutter: Cutter,
    stake: Stake,
    limits: Limits,
    labels: Ints,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Ints:
    """The items at -1 fill the groups that have none yet. Unequal loads may miss the limits."""
    is_free = np.bincount(labels[labels >= 0], minlength=limits.k) == 0
    # A set that is to become the groups order[first:stop] has `first` for its label.
    order = rng.permutation(np.flatnonzero(is_free))
    open_items, place = labels < 0, np.where(labels < 0, 0, limits.k)
    lower, upper = (np.r_[0, np.cumsum(bound[order])] for bound in limits[:2])
    grain = 0 if limits.counts_items else float(np.quantile(limits.load, 0.9))
    first, stop = np.array([0]), np.array([len(order)])
    while (several := (stop - first > 1) & (np.bincount(place, None, limits.k)[first] > 1)).any():
        first, stop = first[several], stop[several]
        progress(1 - np.log((stop - first).max()) / np.log(limits.k))
        runs, middle = Runs.of_groups(place, first[:, None]), (first + stop) // 2
        load = limits.load[runs.vertex]
        whole = runs.total(load)
        left, right = (
            _narrowed(lower[b] - lower[a], upper[b] - upper[a], b - a, grain)
            for a, b in ((first, middle), (middle, stop))
        )
        least, most = np.maximum(left[0], whole - right[1]), np.minimum(left[1], whole - right[0])
        between = (least + most) // 2  # where the two sides' wishes do not meet
        goal = Goal(np.minimum(least, between), np.maximum(most, between), stake)
        is_left = cutter.cut(runs, goal, goal.leaning(runs, load, 0 * load, between), starts, rng)
        place[runs.vertex[~is_left]] = middle[runs.run[~is_left]]
        first, stop = np.concatenate([first, middle]), np.concatenate([middle, stop])
    labels = labels.copy()
    labels[open_items] = order[place[open_items]]
    return without_empty(labels, limits)


def _narrowed(least: Floats, most: Floats, groups: Ints, grain: float) -> tuple[Floats, Floats]:
    """Each later cut needs room for about one item."""
    margin = np.minimum((groups - 1) * grain, most - least) // 2
    return least + margin, most - margin
