"""Blocks of nearby points, by median cuts along random two-means directions."""

from collections.abc import Sequence

import numpy as np

from mac_cli.matching.result import free_vertices
from mac_cli.support.arrays import Array, Floats, Ints
from mac_cli.support.compiled import simd_kernel
from mac_cli.support.parallel import thread_map

_SAMPLE = 64


def partition(points: Floats, units: Ints, most: int, seed: Sequence[int]) -> list[Ints]:
    """Blocks of at most `most` units. A unit is two rows, which stay together, or one row twice.

    All blocks but one have an even number of units, and each is sorted along its last cut.
    """

    def halves(numbered: tuple[int, Ints]) -> list[Ints]:
        block, rng = numbered[1], np.random.default_rng([*seed, len(blocks), numbered[0]])
        sample = block[rng.integers(len(block), size=_SAMPLE)]
        along = projected(points, block, two_means_direction(points[sample].sum(axis=1)))
        return np.split(block[np.argsort(along)], [2 * ((len(block) + 1) // 4)])

    blocks = [units]
    while max(map(len, blocks)) > most:
        blocks = [half for both in thread_map(halves, list(enumerate(blocks))) for half in both]
    return blocks


def units_of(pairs: Ints, size: int) -> Ints:
    """The pairs, and then each free row twice."""
    free = free_vertices(pairs, size)
    return np.concatenate([pairs, np.column_stack([free, free])])


def pairs_first(units: Ints) -> tuple[Ints, int]:
    """Each row once, with the matched ones two by two at the front, and the number of pairs."""
    is_pair = units[:, 0] != units[:, 1]
    return np.append(units[is_pair], units[~is_pair, 0]), int(is_pair.sum())


def blocks_of_rows(points: Floats, most: int, seed: Sequence[int]) -> list[Ints]:
    singles = np.repeat(np.arange(len(points)), 2).reshape(-1, 2)
    return [block[:, 0] for block in partition(points, singles, most, seed)]


def two_means_direction(sample: Array) -> Floats:
    """A few steps from the line through the first two rows. Few, so that directions vary."""
    sample = sample - sample.mean(axis=0)
    direction: Floats = sample[np.any(sample != sample[0], axis=1).argmax()] - sample[0]
    for _ in range(2):
        direction = np.sign(sample @ direction) @ sample
    return direction


def projected(points: Floats, units: Ints, direction: Floats) -> Floats:
    """Unlike a matrix product, this gives a row the same result whatever rows come with it."""
    along = np.empty(len(units))
    _project(points, units, direction, along)
    return along


@simd_kernel
def _project(points: Floats, units: Ints, direction: Floats, along: Floats) -> None:
    for unit in range(len(units)):
        u, v, total = units[unit, 0], units[unit, 1], 0.0
        for axis in range(len(direction)):
            total += (points[u, axis] + points[v, axis]) * direction[axis]
        along[unit] = total
