"""Kernel k-means: Lloyd's method from the distances alone, for a few large groups.

It lowers the sum over the groups of the distances within each, over its size. For squared
Euclidean distances that is the sum of squares, and Manhattan's and Gower's are such squares too.
"""

import numpy as np

from mac_cli.graphs.protocol import Graph
from mac_cli.partitioning.constraints import Constraints
from mac_cli.partitioning.refinement.cycles import cancel_cycles
from mac_cli.partitioning.refinement.moves import by_lookup, cheapest_moves
from mac_cli.support.arrays import Floats, Ints, sums_by
from mac_cli.support.parallel import spans, thread_each
from mac_cli.support.progress import Progress
from mac_cli.vectors.mds import landmark_mds
from mac_cli.vectors.sparse import SparseVectors

_MOST_ROUNDS, _PATIENCE, _ENOUGH = 60, 3, 1e-6
_LANDMARKS, _NEIGHBORS = 500, 16


def embedding(graph: Graph, width: int, rng: np.random.Generator) -> Floats:
    """Dense points whose squared distances follow the graph's weights along its main axes.

    That is a truncated SVD of sparse rows, and otherwise landmark multidimensional scaling.
    """
    if points := graph.embedded():
        from sklearn.utils.extmath import randomized_svd

        rows = points.vectors.values / np.sqrt(points.largest_square or 1)
        axes, lengths, _ = randomized_svd(rows, width, n_iter=4, random_state=rng.integers(2**31))
        return np.ascontiguousarray(axes * lengths)
    landmarks = rng.permutation(graph.size)[:_LANDMARKS]
    squares = graph.block(np.arange(graph.size), landmarks)
    squares /= -2 * (squares.max() or 1)
    return landmark_mds(squares, landmarks, width)


def kernel_kmeans(graph: Graph, constraints: Constraints, labels: Ints, progress: Progress) -> Ints:
    """From feasible labels, for constraints that count items."""
    k, items, idle = constraints.k, np.arange(graph.size), 0
    sums, best = _sums_to_groups(graph, items, np.eye(k)[labels]), (np.inf, labels)
    for done in range(_MOST_ROUNDS):
        progress(1 - 0.9**done)
        sizes, own = np.bincount(labels), sums[items, labels]
        within = sums_by(labels, own) / 2
        cost = float(within @ (1 / sizes))
        idle = 0 if cost < (1 - _ENOUGH) * best[0] else idle + 1
        best = min(best, (cost, labels), key=lambda found: found[0])
        if idle == _PATIENCE or cost <= 0:
            break
        # As in Hartigan's method, an item costs what it adds to a group that lacks it. In many
        # dimensions it would otherwise draw its own centre so near that it never moves.
        costs = (sums - within / sizes) / (sizes + 1)
        costs[items, labels] = (own - (within / sizes)[labels]) / np.maximum(sizes - 1, 1)[labels]
        before, labels = labels, _reassigned(costs, constraints, labels, 1e-10 * cost / graph.size)
        if len(moved := np.flatnonzero(labels != before)) == 0:
            break
        sums += _sums_to_groups(graph, moved, np.eye(k)[labels[moved]] - np.eye(k)[before[moved]])
    return best[1]


def _reassigned(costs: Floats, constraints: Constraints, labels: Ints, tolerance: float) -> Ints:
    """Between the groups that are some item's first and second choice."""
    k, others = constraints.k, costs.copy()
    others[np.arange(len(labels)), labels] = np.inf
    wishes = np.bincount(labels * k + others.argmin(axis=1), minlength=k * k).reshape(k, k)
    pairs = np.argwhere(np.triu(wishes + wishes.T + (k <= 2 * _NEIGHBORS), 1))
    move_costs = by_lookup(lambda *cell: costs[cell])
    arcs = cheapest_moves(move_costs, labels, pairs, max(len(labels) // k // 8, 12))
    return cancel_cycles(arcs, labels, constraints, tolerance)


def _sums_to_groups(graph: Graph, sources: Ints, factors: Floats) -> Floats:
    """For each vertex and each column of `factors`, the sum of factor × weight over the sources."""
    if (points := graph.embedded()) and isinstance(points.vectors, SparseVectors):
        rows, lengths = points.vectors.values, points.vectors.lengths
        products = rows @ (rows[sources].T @ factors)
        return np.asarray(
            np.outer(lengths, factors.sum(0)) + lengths[sources] @ factors - 2 * products
        )
    sums = np.zeros((graph.size, factors.shape[1]))

    def add_strip(strip: slice) -> None:
        for part in spans(0, len(sources), 256):
            sums[strip] += (
                graph.block(sources[part], np.arange(strip.start, strip.stop)).T @ factors[part]
            )

    thread_each(add_strip, spans(0, graph.size, 512))
    return sums
