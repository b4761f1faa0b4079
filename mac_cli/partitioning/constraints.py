"""What each group may hold. An item is a row, or a set of rows that stay together."""

from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Array, Floats, Ints, distinct_pairs, sums_by
from mac_cli.support.compiled import kernel

_NONE = np.empty((0, 2), np.int64)


class Constraints(NamedTuple):
    """Each group's total of each resource lies within its bounds, and no group is empty.

    A size is a resource of weight 1. Weights and bounds are whole numbers whose sum is below 2^53,
    so that no rounding can break a bound. Initial partitions and bisections heed only the `load`.
    A category is a resource too. Few items have it, so `counted` lists them instead.
    """

    weights: Floats  # items × resources
    lower: Floats  # groups × resources, with the categories last
    upper: Floats
    forbidden: Ints = _NONE  # each row is two items that may not share a group
    fixed: Ints = _NONE  # each row is an item and its group
    counted: Ints = _NONE  # each row adds 1 of an item to a category's resource; sorted

    @classmethod
    def of(cls, weights: Array, lower: Array, upper: Array) -> "Constraints":
        """A vector stands for one resource. Every group holds at least the lightest item."""
        weights, lower, upper = (
            np.ascontiguousarray(values, np.float64).reshape(len(values), -1)
            for values in (weights, lower, upper)
        )
        lightest = np.pad(weights.min(axis=0), (0, lower.shape[1] - weights.shape[1]))
        return cls(weights, np.maximum(lower, lightest), upper)

    def with_resource(self, weights: Floats, lower: float, upper: float) -> "Constraints":
        place = self.weights.shape[1]
        return self._replace(
            weights=np.column_stack([self.weights, weights]),
            lower=np.insert(self.lower, place, lower, axis=1),
            upper=np.insert(self.upper, place, upper, axis=1),
            counted=self.counted + np.array([0, 1]),
        )

    def with_categories(self, counted: Ints, lower: Array, upper: Array) -> "Constraints":
        """`counted` numbers the new ones from 0. All groups have the same bounds on them."""
        counted = np.vstack([self.counted, counted + np.array([0, self.lower.shape[1]])])
        return self._replace(
            lower=np.hstack([self.lower, np.tile(lower, (self.k, 1))]),
            upper=np.hstack([self.upper, np.tile(upper, (self.k, 1))]),
            counted=counted[np.lexsort(counted.T[::-1])],
        )

    def with_forbidden(self, pairs: Ints) -> "Constraints":
        forbidden = distinct_pairs(np.r_[self.forbidden, pairs], len(self.weights))
        return self._replace(forbidden=forbidden)

    @property
    def k(self) -> int:
        return len(self.lower)

    @property
    def load(self) -> Floats:
        """Each item's weight in the first resource."""
        return self.weights[:, 0]

    @property
    def load_bounds(self) -> tuple[Floats, Floats]:
        return self.lower[:, 0], self.upper[:, 0]

    @property
    def bounds_load_only(self) -> bool:
        return self.lower.shape[1] == 1 and len(self.forbidden) == len(self.fixed) == 0

    @property
    def counts_items(self) -> bool:
        """Whether any item can take any other's place."""
        return self.bounds_load_only and bool(np.all(self.weights == 1))

    @property
    def are_even(self) -> bool:
        """Whether it counts items, and the counts are within one."""
        return self.counts_items and bool(self.upper.max() - self.lower.min() <= 1)

    @property
    def are_alike(self) -> bool:
        """Whether any group can take any other's place."""
        is_same = (self.lower == self.lower[0]) & (self.upper == self.upper[0])
        return len(self.fixed) == 0 and bool(is_same.all())

    @property
    def units(self) -> Floats:
        """How much of each column of `violations` one item typically makes."""
        users = np.maximum(np.count_nonzero(self.weights, axis=0), 1)
        means = np.maximum(self.weights.sum(axis=0) / users, 1)
        return np.append(means, np.ones(1 + self.lower.shape[1] - len(means)))

    @property
    def whole(self) -> Floats:
        """Each resource's total over all items."""
        counts = np.bincount(self.counted[:, 1], minlength=self.lower.shape[1]).astype(np.float64)
        counts[: self.weights.shape[1]] = self.weights.sum(axis=0)
        return counts

    @property
    def counted_from(self) -> Ints:
        """Each item's first row in `counted`, and then the end."""
        return np.cumsum(np.bincount(self.counted[:, 0] + 1, minlength=len(self.weights) + 1))

    def totals(self, labels: Ints) -> Floats:
        """Groups × resources."""
        cells = labels[self.counted[:, 0]] * self.lower.shape[1] + self.counted[:, 1]
        totals = np.bincount(cells, minlength=self.lower.size).reshape(self.k, -1).astype(float)
        for resource, column in enumerate(self.weights.T):
            totals[:, resource] = sums_by(labels, column, self.k)
        return totals

    def excess(self, totals: Floats) -> Floats:
        """The vectorised `bound_violation`, with a sign: it is negative below a lower bound."""
        return np.asarray(totals - np.clip(totals, self.lower, self.upper))

    def violations(self, labels: Ints) -> Floats:
        """Groups × resources, and a last column that counts forbidden pairs and misplaced items."""
        one, other = labels[self.forbidden.T]
        placed = labels[self.fixed[:, 0]]
        faulty = np.concatenate([one[one == other], placed[placed != self.fixed[:, 1]]])
        outside = np.abs(self.excess(self.totals(labels)))
        return np.column_stack([outside, np.bincount(faulty, minlength=self.k)])

    def violation(self, labels: Ints) -> float:
        """0 if the labels are feasible."""
        return float(self.violations(labels).sum())

    def tightened(self) -> "Constraints":
        """The same feasible partitions, in the smallest numbers and the narrowest bounds."""
        # A common factor hides that all weights are equal, or that a bound cannot be reached.
        factor, weighed = np.ones(self.lower.shape[1]), slice(self.weights.shape[1])
        factor[weighed] = np.maximum(np.gcd.reduce(self.weights.astype(np.int64)), 1)
        whole, lower, upper = self.whole / factor, -(-self.lower // factor), self.upper // factor
        # What the other groups must take, or cannot, narrows each one's bounds.
        spare, room = whole - lower.sum(0), upper.sum(0) - whole
        lower, upper = np.maximum(lower, upper - room), np.minimum(upper, lower + spare)
        return self._replace(weights=self.weights / factor[weighed], lower=lower, upper=upper)

    def of_sample(self, items: Ints) -> "Constraints":
        """Bounds in proportion, and wider by an item, so that the sample can meet them."""
        if len(items) == len(self.weights):
            return self
        weights, number = self.weights[items], np.full(len(self.weights), -1)
        number[items] = np.arange(len(items))
        fixed, counted = (np.c_[number[of[:, 0]], of[:, 1]] for of in (self.fixed, self.counted))
        kept = (rows[rows.min(axis=1) >= 0] for rows in (number[self.forbidden], fixed, counted))
        sample = Constraints(weights, self.lower, self.upper, *kept)
        share, heaviest = sample.whole / np.maximum(self.whole, 1), np.ones(self.lower.shape[1])
        heaviest[: weights.shape[1]] = weights.max(axis=0)
        lower = np.maximum(np.ceil(self.lower * share) - heaviest, 0)
        # The groups whose share rounds to nothing still take an item each.
        lower = np.floor(lower * (1 - np.sum(lower == 0, axis=0) / len(items)))
        _, lower, upper, *_ = Constraints.of(
            weights, lower, np.floor(self.upper * share) + heaviest
        )
        return sample._replace(lower=lower, upper=upper)


@kernel
def bound_violation(constraints: Constraints, group: int, resource: int, total: float) -> float:
    """How far this total of a resource lies outside the group's bounds."""
    lower, upper = constraints.lower[group, resource], constraints.upper[group, resource]
    violation: float = max(total - upper, lower - total, 0.0)
    return violation
