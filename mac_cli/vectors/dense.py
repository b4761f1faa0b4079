"""Rows of features in a NumPy array."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mac_cli.support.arrays import Array, Floats, Ints
from mac_cli.support.compiled import kernel, simd_kernel
from mac_cli.vectors.protocol import FEW_DIMENSIONS, LINE, Members, Screen, Space
from mac_cli.vectors.scaling import exponent
from mac_cli.vectors.sets import Contraction, Runs

# Coordinates are screened at up to 2^this, whose square leaves single precision room both ways.
SCREEN_EXPONENT = 48


@dataclass(frozen=True)
class DenseVectors:
    values: Floats

    is_euclidean = True

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> Self:
        return replace(self, values=self.values[rows])

    def extremes(self) -> tuple[Floats, Floats]:
        return self.values.min(axis=0), self.values.max(axis=0)

    def dots(self, u: Ints, v: Ints) -> Floats:
        dots = np.empty(len(u))
        _dots(self.values, u, self.values, v, dots)
        return dots

    def products(self, rows: Ints, columns: Ints) -> Floats:
        return self.values[rows] @ self.values[columns].T

    def dots_within(self, runs: Runs, factors: Floats) -> Floats:
        sums, dots = runs.matrix(factors, len(self)) @ self.values, np.empty(len(factors))
        _dots(self.values, runs.vertex, sums, runs.run, dots)
        return dots

    def squared_distances(self, u: Ints, other: "DenseVectors", v: Ints) -> Floats:
        squares = np.empty(len(u))
        _squared_distances(self.values, u, other.values, v, squares)
        return squares

    def distances(self, rows: Ints, columns: Ints, unit: float) -> Floats:
        tile = np.empty((len(rows), len(columns)))
        _distance_tile(self.values[rows], np.ascontiguousarray(self.values[columns].T), unit, tile)
        return tile

    def mean_distances(self, members: Members, u: Ints, v: Ints) -> Floats:
        means = np.empty(len(u))
        _mean_distances(self.values, members, u, v, means)
        return means

    def averaged(self, contraction: Contraction) -> Self:
        parent, share, size = contraction
        # Offsets from one member are averaged, so that the mean of equal points is that point.
        member = np.empty(size, np.int64)
        member[parent] = np.arange(len(parent))
        means = self.values[member]
        _add_offsets(self.values, member, parent, share, means)
        return replace(self, values=means)

    def screen(self, order: Ints, spread: Floats) -> Screen:
        """One single-precision matrix product a tile.

        The product's rounding error grows with the points' lengths. So they are centred first, on
        a median that outliers do not move, and each is taken to be shorter by the worst error.
        """
        centred = self.values[order]
        centred -= central_point(centred)
        largest = max(exponent(centred), exponent(np.sqrt(spread)))
        shift = min(SCREEN_EXPONENT - largest, 500)
        centred *= math.ldexp(1, shift)
        scale = math.ldexp(1, 2 * shift)
        lengths = np.einsum("ij,ij->i", centred, centred) + scale * spread[order]
        lengths = lengths * (1 - (2 * centred.shape[1] + 12) * 2.0**-24) - 2.0**-100

        left = np.ones((len(order), centred.shape[1] + 2), np.float32)
        right = np.ones_like(left)
        left[:, 2:], left[:, 0] = centred, lengths
        right[:, 2:], right[:, 1] = -2 * left[:, 2:], lengths

        def bounds(rows: slice, columns: slice) -> Array:
            return left[rows] @ right[columns].T

        return Screen(bounds, scale)

    def distance_screen(self, order: Ints) -> Screen:
        return self.screen(order, np.zeros(len(self))).rooted()

    def space(self) -> Space | None:
        is_few = self.values.shape[1] <= FEW_DIMENSIONS
        return Space(self.values, np.zeros(len(self)), LINE, np.inf) if is_few else None

    def sketch(self) -> Array:
        return self.values


def central_point(points: Array) -> Array:
    """In each column, the median of a few rows."""
    sample = np.sort(points[:: 1 + len(points) // 32], axis=0)
    median: Array = sample[len(sample) // 2]
    return median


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
def _dots(left: Floats, u: Ints, right: Floats, v: Ints, out: Floats) -> None:
    for pair in range(len(u)):
        total = 0.0
        for axis in range(left.shape[1]):
            total += left[u[pair], axis] * right[v[pair], axis]
        out[pair] = total


@simd_kernel
def _add_offsets(old: Floats, member: Ints, parent: Ints, share: Floats, new: Floats) -> None:
    for vertex in range(len(old)):
        row = parent[vertex]
        if member[row] != vertex:
            for axis in range(old.shape[1]):
                new[row, axis] += share[vertex] * (old[vertex, axis] - old[member[row], axis])


@simd_kernel
def _mean_distances(points: Floats, members: Members, u: Ints, v: Ints, out: Floats) -> None:
    row, start, share = members
    for pair in range(len(u)):
        first, second = min(u[pair], v[pair]), max(u[pair], v[pair])
        total = 0.0
        for left in range(start[first], start[first + 1]):
            for right in range(start[second], start[second + 1]):
                a, b = row[left], row[right]
                total += share[a] * share[b] * math.sqrt(squared_distance(points, a, points, b))
        out[pair] = total


@kernel
def _distance_tile(points: Floats, by_axis: Floats, unit: float, tile: Floats) -> None:
    """Four axes a pass, since one a pass would spend its time on loading and storing the sums."""
    in_fours = len(by_axis) - len(by_axis) % 4
    for row in range(len(points)):
        point, sums = points[row], tile[row]
        for column in range(len(sums)):
            sums[column] = 0
        for axis in range(0, in_fours, 4):
            a, b, c, d = point[axis], point[axis + 1], point[axis + 2], point[axis + 3]
            four = by_axis[axis : axis + 4]
            for column in range(len(sums)):
                sums[column] += (
                    (a - four[0, column]) ** 2
                    + (b - four[1, column]) ** 2
                    + (c - four[2, column]) ** 2
                    + (d - four[3, column]) ** 2
                )
        for axis in range(in_fours, len(point)):
            a, one = point[axis], by_axis[axis]
            for column in range(len(sums)):
                sums[column] += (a - one[column]) ** 2
        for column in range(len(sums)):
            sums[column] = math.sqrt(sums[column]) * unit
