"""The assignment of rows to groups of given sizes with the least total cost."""

import numpy as np

from mac_cli.groups.cycles import cancel_cycles
from mac_cli.groups.limits import Limits
from mac_cli.groups.moves import by_lookup, cheapest_moves
from mac_cli.support.arrays import Floats, Ints


def in_proportion(sizes: Ints, rows: int) -> Ints:
    """By largest remainder. Of equal remainders, the first wins."""
    shares, remainders = np.divmod(sizes * rows, sizes.sum())
    shares[np.argsort(-remainders, kind="stable")[: rows - shares.sum()]] += 1
    return np.asarray(shares)


def best_assignment(costs: Floats, sizes: Ints) -> Ints:
    """`costs` is rows × groups. It is optimal once no cycle of moves pays."""
    used, everyone = np.flatnonzero(sizes), np.arange(len(costs))
    costs = costs[:, used]
    costs /= np.abs(costs).max() or 1
    costs -= costs.min(axis=1, keepdims=True)
    limits, nearest = Limits.of_rows(sizes[used], sizes[used], len(costs)), costs.argmin(axis=1)
    labels = limits.evened(nearest, np.zeros(len(costs)), np.arange(len(used)))
    pairs, moves = np.argwhere(np.tri(len(used), k=-1)), 2 * len(costs) // len(used)
    while len(pairs) > 0 and (highest := costs[everyone, labels].max()) > 0:
        arcs = cheapest_moves(by_lookup(lambda *cell: costs[cell]), labels, pairs, moves)
        labels, earlier = cancel_cycles(arcs, labels, limits, 1e-13 * highest), labels
        if np.array_equal(labels, earlier):
            break
    return used[labels]
