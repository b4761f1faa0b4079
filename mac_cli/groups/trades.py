"""Reassignment of items of unequal load, by moves and swaps between two groups.

A cycle of such items would change the groups' totals. So the limits are first a penalty, which
stiffens until they hold: the method of multipliers. A group that stays too heavy gets dearer, and
so does the neighbour that it fills, which passes the surplus on to where there is room. That is
slow across many groups, so tolls then lead what is left straight there.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mac_cli.groups.limits import Limits, beyond
from mac_cli.groups.moves import Arcs, MoveCosts, by_lookup
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.compiled import kernel

_TRIED, _TRIED_FOR_TOLLS = 8, 24  # of each list's first moves
_MOST_TURNS = 10_000  # rounding in a stiff penalty can make a trade and its reverse both pay


class Penalty(NamedTuple):
    """A group pays half the stiffness times the square of its miss, as if `shift` heavier, and its
    toll for each unit of that miss.
    """

    stiffness: float
    shift: Floats
    toll: Floats

    @classmethod
    def of(cls, stiffness: float, k: int) -> "Penalty":
        return cls(stiffness, np.zeros(k), np.zeros(k))

    @classmethod
    def downhill(cls, labels: Ints, limits: Limits, pairs: Ints, lengths: Floats) -> "Penalty":
        """Tolls by the distance to the nearest group that can take a surplus, or fill a lack."""
        totals, shape = limits.totals(labels), (limits.k, limits.k)
        slack = limits.most - totals if np.any(totals > limits.most) else totals - limits.least
        near = sparse.csr_array((lengths, tuple(pairs.T)), shape=shape)
        ends = np.flatnonzero(slack >= min(slack.max(), 1))
        far = dijkstra(near, directed=False, indices=ends, min_only=True)
        return cls(0.0, np.zeros(limits.k), np.median(lengths) + np.minimum(far, lengths.sum()))

    def charged(self, limits: Limits) -> MoveCosts:
        """At each group's price for a unit of load."""
        price = self.stiffness * self.shift
        return by_lookup(lambda items, groups: price[groups] * limits.load[items])

    def after(self, labels: Ints, limits: Limits, growth: float) -> "Penalty":
        felt = limits.totals(labels) + self.shift
        shift = felt - np.clip(felt, limits.least, limits.most)
        return self._replace(stiffness=self.stiffness * growth, shift=shift / growth)


class _Market(NamedTuple):
    arcs: Arcs
    labels: Ints
    totals: Floats  # with the shift
    counts: Ints
    used: Ints  # how many of each list's moves are spent
    offers: Ints  # the two groups' moves in question, as places in their lists


def trade(arcs: Arcs, labels: Ints, limits: Limits, penalty: Penalty, tolerance: float) -> Ints:
    """New labels, with no group empty. A cost must not depend on the other items."""
    state = labels.copy(), limits.totals(labels) + penalty.shift, np.bincount(labels)
    tried = _TRIED_FOR_TOLLS if penalty.toll.any() else _TRIED
    room = np.zeros(len(arcs.tail), np.int64), np.empty((2, tried + 1), np.int64)
    _trade_all(_Market(arcs, *state, *room), limits, penalty, tolerance)
    return state[0]


@kernel
def _trade_all(market: _Market, limits: Limits, penalty: Penalty, tolerance: float) -> None:
    """A trade for each pair in turn, so that no neighbour gets all of a group's surplus."""
    pairs, has_traded = len(market.used) // 2, True
    for _ in range(_MOST_TURNS):
        if not has_traded:
            return
        has_traded = False
        for arc in range(pairs):
            has_traded |= _trade(market, limits, arc, arc + pairs, penalty, tolerance)


@kernel
def _trade(
    market: _Market, limits: Limits, arc: int, back: int, penalty: Penalty, tolerance: float
) -> bool:
    (tail, head, item, cost), labels, totals, counts, _, offers = market
    here, there = tail[arc], head[arc]
    best = _fine(limits, here, totals[here], penalty) - tolerance
    best += _fine(limits, there, totals[there], penalty)
    given = taken = -1
    takings = _offer(market, back, offers[1])
    for give in offers[0, : _offer(market, arc, offers[0])]:
        for take in offers[1, :takings]:
            price = shift = 0.0
            if give >= 0:
                price, shift = cost[arc, give], limits.load[item[arc, give]]
            if take >= 0:
                price, shift = price + cost[back, take], shift - limits.load[item[back, take]]
            if price >= best:
                continue
            price += _fine(limits, here, totals[here] - shift, penalty)
            price += _fine(limits, there, totals[there] + shift, penalty)
            empties = (counts[here] == 1 and take < 0) or (counts[there] == 1 and give < 0)
            if price < best and not empties:
                best, given, taken = price, give, take
    for way, place in ((arc, given), (back, taken)):
        if place >= 0:
            moved, source, target = item[way, place], tail[way], head[way]
            labels[moved] = target
            totals[source] -= limits.load[moved]
            totals[target] += limits.load[moved]
            counts[source], counts[target] = counts[source] - 1, counts[target] + 1
    return max(given, taken) >= 0


@kernel
def _offer(market: _Market, arc: int, offers: Ints) -> int:
    """List -1, for no move, and the first items that are still there. Returns how many."""
    (tail, _, item, cost), used = market.arcs, market.used
    offers[0], count, place = -1, 1, used[arc]
    while count < len(offers) and cost[arc, place] < np.inf:
        if market.labels[item[arc, place]] == tail[arc]:
            offers[count], count = place, count + 1
        elif count == 1:
            used[arc] = place + 1
        place += 1
    return count


@kernel
def _fine(limits: Limits, group: int, total: float, penalty: Penalty) -> float:
    miss = beyond(limits, group, total)
    return (penalty.stiffness * miss / 2 + penalty.toll[group]) * miss if miss > 0 else 0.0
