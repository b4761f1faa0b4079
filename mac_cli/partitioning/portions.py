"""Equal groups of more rows than one machine holds, a portion at a time.

Within any portion of the rows, the labels can be dealt out afresh as long as each group keeps its
count there. That keeps every size. Rows that a portion's counts force into a far group meet their
counterparts in the next portion.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mac_cli.graphs.centroids import Centroids
from mac_cli.partitioning.constraints import Constraints
from mac_cli.partitioning.initial.adjust import meet_sizes
from mac_cli.partitioning.initial.kmeans_plus_plus import nearest_centres
from mac_cli.partitioning.objectives.squared_error import Centres
from mac_cli.partitioning.refinement.assignment import reassign
from mac_cli.support.arrays import Bools, Floats, Ints, distinct_pairs, sums_by
from mac_cli.vectors.dense import DenseVectors
from mac_cli.vectors.sets import Contraction

_ENOUGH = 3e-4  # a pass that gains a smaller share is the last


class Portion(NamedTuple):
    row: Ints
    label: Ints
    values: Floats

    @classmethod
    def joined(cls, parts: Sequence["Portion"]) -> "Portion":
        """In an order that does not depend on how the rows arrived."""
        whole = cls._make(map(np.concatenate, zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.row))

    def take(self, places: Ints) -> "Portion":
        return Portion(self.row[places], self.label[places], self.values[places])

    def reassigned(self, centres: Floats, is_first: bool) -> "Portion":
        """At first the labels give only the counts."""
        used, labels, counts = np.unique(self.label, return_inverse=True, return_counts=True)
        fixed = Centres(self.values, np.ones(len(labels)), centres[used], counts.astype(float))
        k = len(used)
        nearest, near = nearest_centres(self.values, fixed.centres), fixed.neighbors(0)
        if is_first:
            sizes = Constraints.of(fixed.rows, counts, counts)
            labels = meet_sizes(nearest, sizes, fixed.costs(nearest), np.arange(k))

        def pairs(labels: Ints) -> Ints:
            """A row in a far group needs a way home, which neighbours alone may not give."""
            return distinct_pairs(np.r_[near, np.c_[labels, nearest][labels != nearest]], k)

        moves = counts.max() // 4 + 8
        labels = reassign(labels, fixed.costs, fixed.move_costs, pairs, moves, _ENOUGH)
        return self._replace(label=used[labels])

    def tally(self) -> "Tally":
        rows = Tally(self.label, np.ones(len(self.row)), Centroids.of(DenseVectors(self.values)))
        return rows.by_group()


class Tally(NamedTuple):
    """What some groups hold."""

    group: Ints
    rows: Floats
    centroids: Centroids

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        means = DenseVectors(np.concatenate([part.centroids.means.values for part in parts]))
        centroids = Centroids(means, np.concatenate([part.centroids.spread for part in parts]))
        group = np.concatenate([part.group for part in parts])
        return cls(group, np.concatenate([part.rows for part in parts]), centroids).by_group()

    def take(self, is_kept: Bools) -> "Tally":
        places = np.flatnonzero(is_kept)
        return Tally(self.group[places], self.rows[places], self.centroids.take(places))

    def by_group(self) -> "Tally":
        """With each group once, in order."""
        groups, parent = np.unique(self.group, return_inverse=True)
        merged = self.centroids.contract(Contraction.weighing(parent, self.rows))
        return Tally(groups, sums_by(parent, self.rows), merged)

    @property
    def squares(self) -> float:
        return float(self.rows @ self.centroids.spread)

    @property
    def random_squares(self) -> float:
        """The mean over all groups of these sizes."""
        whole, size = self._replace(group=0 * self.group).by_group(), self.rows.sum()
        return float(whole.squares * (size - len(self.rows)) / max(size - 1, 1))

    @property
    def between(self) -> float:
        """The sum of squares between the groups. The total less `squares` would lose its digits."""
        means = self._replace(group=0 * self.group, centroids=Centroids.of(self.centroids.means))
        return means.by_group().squares
