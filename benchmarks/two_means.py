"""Recursive balanced 2-means, the usual way to build a balanced tree, as a peer."""

import numpy as np

from mac_cli.support.arrays import Floats, Ints
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder

STARTS = 3


def two_means_tree(points: Floats) -> Hierarchy:
    rng, merges, pending = np.random.default_rng(0), [], [np.arange(len(points))]
    while pending:
        rows = pending.pop()
        order = max((_halve(points[rows], rng) for _ in range(STARTS)), key=lambda found: found[0])[
            1
        ]
        halves = np.split(rows[order], [len(rows) // 2])
        merges.append([half[0] for half in halves])
        pending += [half for half in halves if len(half) > 1]
    tree = TreeBuilder(len(points))
    tree.add_level(np.array(merges[::-1]), np.zeros(len(merges)))
    return tree.build()


def _halve(points: Floats, rng: np.random.Generator) -> tuple[float, Ints]:
    """The squared distance between the two means, and an order with one half first."""
    first, second = points[rng.choice(len(points), 2, replace=False)]
    apart, middle = -1.0, len(points) // 2
    while True:
        order = np.argsort(points @ (second - first), kind="stable")
        first, second = points[order[:middle]].mean(axis=0), points[order[middle:]].mean(axis=0)
        earlier, apart = apart, float(np.sum((second - first) ** 2))
        if apart <= earlier:
            return apart, order
