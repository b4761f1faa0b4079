"""One pass over all pairs that later ones can lean on.

It lists each vertex's cheap pairs, and gives it a floor: any other pair costs at least the sum of
its two floors. Such a pair can score under 0 only if its discounts exceed that sum, and few do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mac_cli.graphs.protocol import Weighted
from mac_cli.graphs.ranges import minimum_table, run_minima
from mac_cli.graphs.renumbered import Renumbered
from mac_cli.graphs.sweep import Best, Terms, mixed_order, sweep
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.progress import Progress, silent
from mac_cli.vectors.protocol import Screen

SHORTLISTED_ABOVE = 3000  # vertices
_SAMPLED, _RANK = 16, 3  # a vertex's list reaches to its third nearest among one in 16
_LISTED, _CANDIDATES = 32, 10  # for each vertex, at most
_MOST_DOUBTFUL = 0.25  # of all pairs; beyond that, the plain sweep is quicker


@dataclass(frozen=True)
class ShortlistedGraph(Renumbered):
    """The same graph, in the same numbers."""

    lists: "_Lists"
    floor: Floats
    candidates: Ints  # pairs to start a matching from

    @classmethod
    def of(cls, graph: Weighted) -> "ShortlistedGraph | None":
        if graph.size <= SHORTLISTED_ABOVE or graph.only_listed or graph.cost_limit == np.inf:
            return None
        radius, sampled = _radii(graph)
        # Each looks at those in denser places, so a pair is listed within the larger radius.
        order, everyone = mixed_order(graph.size), np.arange(graph.size)
        order = order[np.argsort(-radius[order], kind="stable")]
        best = sweep(graph, Terms.none(order), _LISTED, radius[order, None] * (1 + 1e-9) + 1e-200)
        lists = _Lists(graph, everyone, best.pairs(order), best.score[best.partner >= 0])
        floor = np.empty(graph.size)
        floor[order] = _floors(np.minimum(best.score[:, -1], radius[order]))
        nearest = best.pairs(order, _CANDIDATES)
        return cls(graph, everyone, lists, floor, np.concatenate([nearest, sampled]))


def _radii(graph: Weighted) -> tuple[Floats, Ints]:
    """And some longer pairs, which join the clumps that near ones leave apart."""
    mixed, window = mixed_order(graph.size), graph.size // _SAMPLED + 1
    around = np.concatenate([mixed, mixed[:window]])
    places = np.arange(len(around))
    reach = np.where(places < graph.size, np.minimum(places + window + 1, len(around)), 0)
    near = sweep(_Reaching(graph, around, reach), Terms.none(places), _RANK)
    radius, few = np.empty(graph.size), mixed[:window]
    radius[mixed] = np.minimum(near.score[: graph.size, -1], graph.cost_limit)
    far = sweep(Renumbered(graph, few), Terms.none(places[:window]), _CANDIDATES).pairs(few)
    both = np.concatenate([far, near.pairs(around, 1)])
    return radius, both[both[:, 0] != both[:, 1]]


def _floors(unlisted: Floats) -> Floats:
    """No pair costs less than `unlisted` at its earlier position, unless it is listed."""
    later = np.maximum.accumulate(unlisted[::-1])[::-1] / 2
    return unlisted - later * (1 + 1e-9)  # with room for any rounding


@dataclass(frozen=True)
class _Lists(Renumbered):
    pairs: Ints
    their_costs: Floats

    only_listed = True

    def listed(self) -> tuple[Ints, Floats]:
        return self.pairs, self.their_costs


@dataclass(frozen=True)
class _Reaching(Renumbered):
    """Each vertex looks only as far as its reach, and a pair may cost something extra."""

    reach: Ints
    extra: Callable[[Ints, Ints], Floats] | None = None

    def costs(self, u: Ints, v: Ints) -> Floats:
        return super().costs(u, v) + (self.extra(u, v) if self.extra else 0.0)

    def screen(self, order: Ints) -> Screen:
        return super().screen(order)._replace(reach=self.reach)


@sweep.register
def _sweep_doubtful(
    graph: ShortlistedGraph,
    terms: Terms,
    keep: int,
    below: float = np.inf,
    progress: Progress = silent,
) -> Best:
    """A pair that is not listed may be kept at its later position."""
    excess = terms.discount - graph.floor[terms.order]
    position = np.argsort(-excess, kind="stable")
    reach, places = np.searchsorted(-excess[position], excess[position]), np.arange(graph.size)
    if below > 0 or reach.sum() > _MOST_DOUBTFUL * graph.size**2:
        return sweep(graph.graph, terms, keep, below, progress)
    found = sweep(graph.lists, terms, keep, below)
    if (count := int(reach[0])) < 2:
        return found
    position, surcharges = position[:count], minimum_table(terms.surcharge)

    def surcharge(u: Ints, v: Ints) -> Floats:
        first, second = position[u], position[v]
        return run_minima(surcharges, np.minimum(first, second), np.maximum(first, second))

    doubtful = _Reaching(graph.graph, terms.order[position], reach[:count], surcharge)
    others = Terms(places[:count], terms.discount[position], np.zeros(count))
    more = sweep(doubtful, others, keep, below, progress)
    rows = more.partner[:, 0] >= 0
    partner = np.where(more.partner[rows] >= 0, position[more.partner[rows]], -1)
    _merge(found, position[rows], Best(partner, more.score[rows]))
    return found


def _merge(best: Best, rows: Ints, more: Best) -> None:
    both = [np.hstack([old[rows], new]) for old, new in zip(best, more, strict=True)]
    ranks = np.argsort(both[1], axis=1, kind="stable")[:, : best.score.shape[1]]
    best.partner[rows], best.score[rows] = (np.take_along_axis(part, ranks, 1) for part in both)
