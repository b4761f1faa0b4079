"""A few rounds of price and repair on a block small enough to hold as a matrix. No proof."""

import numpy as np

from mac_cli.arrays import Array, Ints
from mac_cli.compiled import kernel
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.blossom import BlossomSolver
from mac_cli.matching.duals import Rounding
from mac_cli.matching.result import completed

_EDGES = (5, 3)  # for each vertex, in each round
_LANES = 16


def improved_pairs(graph: Graph, pairs: Ints) -> Ints:
    """As many pairs, and no dearer, since these stay among the candidates."""
    total = float(graph.costs(*pairs.T.copy()).sum())
    if total == 0:
        return pairs
    everyone, screen = slice(0, graph.size), graph.screen(np.arange(graph.size))
    matrix = screen.bounds(everyone, everyone).astype(np.float32, copy=False)
    if screen.squared:
        np.sqrt(np.abs(matrix, out=matrix), out=matrix)
    np.fill_diagonal(matrix, np.inf)

    rounding = Rounding.up_to(2 * total)
    solver = BlossomSolver(graph.size, len(pairs), rounding.ceiling)
    duals, known = matrix.min(axis=0) / 2, np.empty(0, np.int64)
    for keep in _EDGES:
        u, v = _promising(matrix, duals, keep, only_uncovered=len(known) > 0)
        u, v = np.concatenate([u, pairs[:, 0]]), np.concatenate([v, pairs[:, 1]])
        keys = _distinct(np.minimum(u, v) * graph.size + np.maximum(u, v))
        keys = keys[~np.isin(keys, known, kind="table")] if len(known) else keys
        known = np.concatenate([known, keys])
        u, v = np.divmod(keys, graph.size)
        found = solver.solve(np.column_stack([u, v]), rounding.integers(graph.costs(u, v)))
        duals = (solver.state.vertex["dual"] / rounding.scale * screen.scale).astype(np.float32)
    return completed(found, len(pairs), graph.size)


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def _promising(matrix: Array, duals: Array, keep: int, only_uncovered: bool) -> tuple[Ints, Ints]:
    """Nearly each vertex's `keep` lowest slacks: the lowest of the best in each lane."""
    best = np.full((_LANES, len(matrix)), np.inf, np.float32)
    partner = np.zeros(best.shape, np.int32)
    _best_by_lane(matrix, duals, best, partner)
    lanes = np.argsort(best.T, axis=1)[:, :keep].ravel()
    u = np.repeat(np.arange(len(matrix)), keep)
    wanted = best[lanes, u] < (duals[u] if only_uncovered else np.inf)
    return u[wanted], partner[lanes, u][wanted].astype(np.int64)


@kernel
def _best_by_lane(matrix: Array, duals: Array, best: Array, partner: Array) -> None:
    """Rows are dealt to the lanes in turn. Unlike a true selection, this has no branches."""
    for row in range(len(matrix)):
        costs, dual, number = matrix[row], duals[row], np.int32(row)
        lowest, found = best[row % _LANES], partner[row % _LANES]
        for column in range(len(costs)):
            slack, old = costs[column] - dual, lowest[column]
            found[column] = number if slack < old else found[column]
            lowest[column] = slack if slack < old else old
