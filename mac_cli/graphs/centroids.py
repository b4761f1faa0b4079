"""Clusters as a mean and a spread, which give the mean squared distance between any two."""

import math
from dataclasses import dataclass

import numpy as np

from mac_cli.arrays import Array, Floats, Ints, sums_by
from mac_cli.compiled import simd_kernel
from mac_cli.graphs.protocol import Contraction, Screen
from mac_cli.graphs.scaling import exponent

# Coordinates are screened at up to 2^this, whose square leaves single precision room both ways.
_SCREEN_EXPONENT = 48


@dataclass(frozen=True)
class Centroids:
    means: Floats
    spread: Floats  # the mean squared distance of a cluster's points from its mean

    def mean_squares(self, u: Ints, v: Ints) -> Floats:
        """|mean(u) − mean(v)|² + spread(u) + spread(v), from differences, so small ones survive."""
        squares = np.empty(len(u))
        _squared_distances(self.means, u, self.means, v, squares)
        squares += self.spread[u] + self.spread[v]
        return squares

    def contract(self, contraction: Contraction) -> "Centroids":
        parent, share, size = contraction
        # Offsets from one member are averaged, so that the mean of equal points is that point.
        member = np.empty(size, np.int64)
        member[parent] = np.arange(len(parent))
        means = self.means[member]
        _add_offsets(self.means, member, parent, share, means)
        moved = np.empty(len(parent))
        _squared_distances(self.means, np.arange(len(parent)), means, parent, moved)
        return Centroids(means, sums_by(parent, share * (self.spread + moved)))

    def screen(self, order: Ints) -> Screen:
        """Lower bounds on the mean squares, by one single-precision matrix product a tile.

        The product's rounding error grows with the points' lengths. So they are centred first, on
        a median that outliers do not move, and each is taken to be shorter by the worst error.
        """
        centred = self.means[order]
        centred -= np.median(centred[:: 1 + len(order) // 64], axis=0)
        largest = max(exponent(centred), exponent(np.sqrt(self.spread)))
        shift = min(_SCREEN_EXPONENT - largest, 500)
        centred *= math.ldexp(1, shift)
        scale = math.ldexp(1, 2 * shift)
        lengths = np.einsum("ij,ij->i", centred, centred) + scale * self.spread[order]
        lengths = lengths * (1 - (2 * centred.shape[1] + 12) * 2.0**-24) - 2.0**-100

        left = np.ones((len(order), centred.shape[1] + 2), np.float32)
        right = np.ones_like(left)
        left[:, 2:], left[:, 0] = centred, lengths
        right[:, 2:], right[:, 1] = -2 * left[:, 2:], lengths

        def bounds(rows: slice, columns: slice) -> Array:
            return left[rows] @ right[columns].T

        return Screen(bounds, scale)


@simd_kernel
def squared_distance(left: Floats, u: int, right: Floats, v: int) -> float:
    total = 0.0
    for axis in range(left.shape[1]):
        difference = left[u, axis] - right[v, axis]
        total += difference * difference
    return total


@simd_kernel
def _squared_distances(left: Floats, u: Ints, right: Floats, v: Ints, out: Floats) -> None:
    for pair in range(len(u)):
        out[pair] = squared_distance(left, u[pair], right, v[pair])


@simd_kernel
def _add_offsets(old: Floats, member: Ints, parent: Ints, share: Floats, new: Floats) -> None:
    for vertex in range(len(old)):
        row = parent[vertex]
        if member[row] != vertex:
            for axis in range(old.shape[1]):
                new[row, axis] += share[vertex] * (old[vertex, axis] - old[member[row], axis])
