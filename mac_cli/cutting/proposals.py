"""Which vertices of a complete graph to move next. The exchange keeps them only if they pay."""

import numpy as np

from mac_cli.cutting.bisections import Bisections
from mac_cli.support.arrays import Bools, Floats, Ints, concatenated_ranges
from mac_cli.support.compiled import kernel

_TRIED = 8  # of each side's keenest vertices, in a single step
_FEW_MOVES = 3


def by_rank(
    sets: Bisections, is_left: Bools, to_left: Floats, most_moves: Ints
) -> tuple[Bools, Ints]:
    """For single rows: rank each side by its gain from moving. The surplus moves alone, and then
    the equal ranks that pay as a pair.
    """
    runs, lefts = sets.runs, sets.lefts(is_left)
    gain = np.where(is_left, 1, -1) * _pull(sets, lefts, to_left)
    ranked = np.lexsort([-gain, 2 * runs.run + ~is_left])
    surplus = np.clip(_surplus(sets, is_left, to_left, lefts), -most_moves, most_moves)
    left = runs.start[:-1]  # where each side's ranks begin
    right = left + lefts.astype(np.int64)
    alone, reach = np.where(surplus > 0, left, right), np.abs(surplus)
    moves = np.zeros(len(is_left), np.bool_)
    moves[ranked[concatenated_ranges(alone, alone + reach)]] = True

    next_left, next_right = left + np.maximum(surplus, 0), right + np.maximum(-surplus, 0)
    counts = np.min([most_moves - reach, right - next_left, runs.start[1:] - next_right], 0)
    run = np.repeat(np.arange(len(counts)), counts)
    rank = concatenated_ranges(0 * counts, counts)
    u, v = ranked[next_left[run] + rank], ranked[next_right[run] + rank]
    between = sets.costs.mean(runs.vertex[u], runs.vertex[v])
    pays = gain[u] + gain[v] + np.add(*sets.stakes(lefts))[run] * between > 0
    moves[u[pays]] = moves[v[pays]] = True
    np.maximum.at(reach, run[pays], np.abs(surplus)[run[pays]] + rank[pays] + 1)
    return moves, reach


def _pull(sets: Bisections, lefts: Floats, to_left: Floats) -> Floats:
    """How much more each entry costs on the left than on the right, at these sizes."""
    left, right = sets.stakes(lefts)
    return left[sets.runs.run] * to_left - right[sets.runs.run] * (sets.totals - to_left)


def _surplus(sets: Bisections, is_left: Bools, to_left: Floats, lefts: Floats) -> Ints:
    """How many more would gain by leaving the left alone than the right, if there is room."""
    runs, within = sets.runs, sets.within(is_left, to_left)
    cost, surplus = sets.cost(lefts, *within), np.zeros(len(lefts))
    for step, side in ((1, is_left), (-1, ~is_left)):
        by_size = cost - sets.cost(lefts - step, *within)
        gain = step * _pull(sets, lefts - step, to_left) + by_size[runs.run]
        surplus += step * runs.total(side & (gain > 0))
    return np.clip(surplus, lefts - sets.goal.most, lefts - sets.goal.least).astype(np.int64)


def by_load(
    sets: Bisections, is_left: Bools, to_left: Floats, most_moves: Ints
) -> tuple[Bools, Ints]:
    """For any loads: the keenest of both sides, as far down their ranks as pays within the goal.
    Where those are few, the one move or swap that is best by its exact effect.
    """
    runs, sign = sets.runs, np.where(is_left, -1, 1)
    # What each entry's move alone adds to the left's rows, the cost within each side, and the load.
    to_right = sets.totals - to_left
    effect = np.array([sets.rows, to_left + sets.inner, -to_right - sets.inner, sets.load]) * sign
    loads = runs.total(sets.load * is_left)
    now = np.array([sets.lefts(is_left), *sets.within(is_left, to_left), loads])
    each = sets._replace(sizes=sets.sizes[runs.run])
    gain = sets.cost(*now[:3])[runs.run] - each.cost(*(now[:, runs.run] + effect)[:3])

    ranked = np.lexsort([-gain / sets.rows, 2 * runs.run + ~is_left])
    middle = runs.start[:-1] + runs.total(is_left).astype(np.int64)
    ends = np.array([runs.start[:-1], middle, runs.start[1:]])
    taken, window = np.zeros((2, len(loads)), np.int64), np.array(sets.goal[:2]) - loads
    _walk_ranks(gain[ranked], sets.load[ranked], ends, window, most_moves, taken)
    reach = taken.sum(axis=0)
    taken[:, reach < _FEW_MOVES] = 0
    moves = np.zeros(len(is_left), np.bool_)
    moves[ranked[concatenated_ranges(ends[:2].ravel(), (ends[:2] + taken).ravel())]] = True

    places = ends[:2, None] + np.arange(-1, _TRIED)[:, None]
    is_offered = (places >= ends[:2, None]) & (places < ends[1:, None])
    offers = np.where(is_offered, ranked[places % len(ranked)], -1)
    step = _best_step(sets, now, effect, offers)[:, reach < _FEW_MOVES]
    moves[step[step >= 0]] = True
    return moves, np.where(reach < _FEW_MOVES, 1, reach)


def _best_step(sets: Bisections, now: Floats, effect: Floats, offers: Ints) -> Ints:
    """An entry of each side for each run, or -1 for none. `offers` is sides × ranks × runs."""
    u, v = np.broadcast_arrays(offers[0, :, None], offers[1, None])
    u, v = u.reshape(-1, u.shape[-1]), v.reshape(-1, v.shape[-1])
    effect = np.column_stack([effect, np.zeros(len(effect))])
    after, both = now[:, None] + effect[:, u] + effect[:, v], np.minimum(u, v) >= 0
    one, other, rows = sets.runs.vertex[u[both]], sets.runs.vertex[v[both]], sets.costs.rows
    after[1:3, both] -= sets.costs.mean(one, other) * rows[one] * rows[other]
    miss = np.where(after[0] * (sets.sizes - after[0]) > 0, sets.goal.miss(after[3]), np.inf)
    best = np.where(miss == miss.min(axis=0), sets.cost(*after[:3]), np.inf).argmin(axis=0)
    return np.array([side[best, np.arange(len(best))] for side in (u, v)])


@kernel
def _walk_ranks(
    gain: Floats, load: Floats, ends: Ints, window: Floats, most_moves: Ints, taken: Ints
) -> None:
    """The keener side moves next, unless the left's load has to get back into `window`."""
    for run in range(len(most_moves)):
        left, right, least, most = ends[0, run], ends[1, run], window[0, run], window[1, run]
        change = gained = best_gain = 0.0
        best_miss = max(least, -most, 0.0)
        for _ in range(most_moves[run]):
            if left == ends[1, run] - 1 or right == ends[2, run] - 1:
                break
            if change > most or (change >= least and gain[left] > gain[right]):
                change, gained, left = change - load[left], gained + gain[left], left + 1
            else:
                change, gained, right = change + load[right], gained + gain[right], right + 1
            miss = max(least - change, change - most, 0.0)
            if miss < best_miss or (miss == best_miss and gained > best_gain):
                best_miss, best_gain = miss, gained
                taken[0, run], taken[1, run] = left - ends[0, run], right - ends[1, run]
