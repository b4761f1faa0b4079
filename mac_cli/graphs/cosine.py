"""Cosine similarity. Between clusters its mean is the dot product of their mean unit vectors."""

from dataclasses import dataclass

import numpy as np

from mac_cli.arrays import Floats, Ints
from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.protocol import Contraction, Screen, Splits, TreeWeights
from mac_cli.parallel import spans


def unit_rows(points: Floats) -> Floats:
    """Each row at length 1, whatever its magnitude. A row of zeros stays zero."""
    largest = np.maximum(points.max(axis=1), -points.min(axis=1))
    units: Floats = np.ldexp(points, -np.frexp(largest)[1][:, None], dtype=np.float64, order="C")
    lengths = np.sqrt(np.einsum("ij,ij->i", units, units))
    units /= np.where(lengths > 0, lengths, 1)[:, None]
    return units


@dataclass(frozen=True)
class CosineGraph:
    """The cost is 2 − 2·cosine, the squared distance of unit vectors, which keeps small angles."""

    centroids: Centroids

    is_similarity = True
    cost_limit = 4.0 + 1e-9
    weight_per_cost = 0.5

    @classmethod
    def of(cls, points: Floats) -> "CosineGraph":
        units = unit_rows(points)
        # A zero row acts as a cluster spread evenly over all directions: similarity 0 to anything.
        return cls(Centroids(units, np.where(units.any(axis=1), 0.0, 1.0)))

    @property
    def size(self) -> int:
        return len(self.centroids.means)

    def weights(self, u: Ints, v: Ints) -> Floats:
        means, dots = self.centroids.means, np.empty(len(u))
        for part in spans(0, len(u), 4096):
            dots[part] = np.einsum("ij,ij->i", means[u[part]], means[v[part]])
        return np.clip(dots, -1, 1)

    def costs(self, u: Ints, v: Ints) -> Floats:
        return self.centroids.mean_squares(u, v)

    def block(self, rows: Ints, columns: Ints) -> Floats:
        means = self.centroids.means
        return np.clip(means[rows] @ means[columns].T, -1, 1)

    def screen(self, order: Ints) -> Screen:
        return self.centroids.screen(order)

    def listed_pairs(self) -> None:
        return None

    def may_be_negative(self) -> bool:
        means = self.centroids.means
        return bool(np.any((means.min(axis=0) < 0) & (means.max(axis=0) > 0)))

    def contract(self, contraction: Contraction) -> "CosineGraph":
        return CosineGraph(self.centroids.contract(contraction))

    def tree_weights(self, splits: Splits) -> TreeWeights:
        """From running sums of the vectors in leaf order. O(nd)."""
        means = self.centroids.means
        across, degree = np.zeros(self.size - 1), np.zeros(self.size)
        for axes in spans(0, means.shape[1], 8):
            part = means[:, axes]
            sums = np.zeros((self.size + 1, part.shape[1]))
            np.cumsum(part[splits.order], axis=0, out=sums[1:])
            middle = sums[splits.middle]
            across += np.einsum("ij,ij->i", middle - sums[splits.start], sums[splits.stop] - middle)
            degree += np.einsum("ij,ij->i", part, sums[-1] - part)
        return TreeWeights(across, degree)
