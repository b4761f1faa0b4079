"""How many edges to match among the clusters of a level."""

from collections.abc import Callable
from typing import TypeAlias

Schedule: TypeAlias = Callable[[int], int]


def power_of_two(clusters: int) -> int:
    """Down to a power of two in one partial level, then perfect matchings: Algorithm 2."""
    return clusters - (1 << ((clusters - 1).bit_length() - 1))


def halving(clusters: int) -> int:
    """As many as there can be. An odd cluster waits a level."""
    return clusters // 2


def for_k(k: int) -> Schedule:
    """Down to k times a power of two first, so that k clusters are a whole level."""

    def edges(clusters: int) -> int:
        if clusters <= k:
            return power_of_two(clusters)
        return clusters - (k << (((clusters - 1) // k).bit_length() - 1))

    return edges


def schedule_named(name: str, k: int) -> Schedule:
    return {"power-of-two": power_of_two, "halving": halving, "for-k": for_k(k)}[name]
