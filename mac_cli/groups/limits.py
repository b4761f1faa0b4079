"""What each group may hold. The solver sees items: a row, or a set of rows that stay together."""

from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Floats, Ints, concatenated_ranges, sums_by
from mac_cli.support.compiled import kernel


class Limits(NamedTuple):
    """Group g takes a load from least[g] to most[g], and one item at least.

    All are whole numbers whose sum is below 2^53, so that no rounding can break a limit.
    """

    least: Floats
    most: Floats
    load: Floats  # of each item
    rows: Floats  # of each item

    @classmethod
    def of_rows(cls, least: Ints, most: Ints, size: int) -> "Limits":
        return cls(least.astype(float), most.astype(float), np.ones(size), np.ones(size))

    @property
    def k(self) -> int:
        return len(self.least)

    @property
    def counts_items(self) -> bool:
        """Whether any item can take any other's place."""
        return bool(np.all(self.load == 1))

    @property
    def are_alike(self) -> bool:
        return bool(np.ptp(self.least) == np.ptp(self.most) == 0)

    @property
    def are_even(self) -> bool:
        """Whether the items are single rows, in sizes within one."""
        are_rows = self.counts_items and self.rows.max() == 1
        return bool(are_rows and self.most.max() - self.least.min() <= 1)

    def totals(self, labels: Ints) -> Floats:
        return sums_by(labels, self.load, self.k)

    def miss(self, labels: Ints) -> float:
        """The load by which the groups are too heavy or too light, in all."""
        totals = self.totals(labels)
        return float(np.abs(totals - np.clip(totals, self.least, self.most)).sum())

    def nearest_totals(self, totals: Floats) -> Floats:
        """Whole totals within the limits, by raising or lowering all of these alike."""
        whole = self.load.sum()
        low, high = -whole - 1, whole
        while high - low > 1:
            middle = (low + high) // 2
            is_enough = np.clip(totals + middle, self.least, self.most).sum() >= whole
            low, high = (low, middle) if is_enough else (middle, high)
        below, above = (np.clip(totals + step, self.least, self.most) for step in (low, high))
        by_size = np.argsort(-totals, kind="stable")
        below[by_size[(above > below)[by_size]][: max(int(whole - below.sum()), 0)]] += 1
        return np.asarray(below)

    def ranked(self, labels: Ints) -> Ints:
        """The same groups, renumbered so that the heavier ones have the higher limits."""
        number = np.empty(self.k, np.int64)
        number[np.argsort(self.totals(labels), kind="stable")] = np.lexsort([self.least, self.most])
        return labels if self.are_alike else number[labels]

    def evened(self, labels: Ints, misfit: Floats, order: Ints) -> Ints:
        """If it `counts_items`: large groups give up their worst misfits, to the small groups that
        are near them in this order of the groups.
        """
        sizes = self.totals(labels)
        surplus = (sizes - self.nearest_totals(sizes))[order].astype(np.int64)
        first = (np.cumsum(sizes[order]) - sizes[order]).astype(np.int64)
        ranked, evened = np.lexsort([-misfit, np.argsort(order)[labels]]), labels.copy()
        leaving = ranked[concatenated_ranges(first, first + np.maximum(surplus, 0))]
        evened[leaving] = np.repeat(order, np.maximum(-surplus, 0))
        return evened

    def of_sample(self, items: Ints) -> "Limits":
        """In proportion, and wider by an item, so that the sample can meet them."""
        if len(items) == len(self.load):
            return self._replace(load=self.load[items], rows=self.rows[items])
        load = self.load[items]
        share = load.sum() / max(self.load.sum(), 1)
        least = np.maximum(np.ceil(self.least * share) - load.max(), 0)
        least = np.maximum(np.floor(least * (1 - np.mean(least == 0) * self.k / len(load))), 1)
        most = np.floor(self.most * share) + load.max()
        return Limits(np.minimum(least, most), most, load, self.rows[items])


@kernel
def beyond(limits: Limits, group: int, total: float) -> float:
    """By how much this load would miss the group's limits."""
    miss: float = max(total - limits.most[group], limits.least[group] - total, 0.0)
    return miss
