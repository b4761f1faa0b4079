"""Lowering the within-group sum of squares of dense points, with every size kept within one."""

import numpy as np
from sklearn.cluster import kmeans_plusplus

from mac_cli.graphs.centroids import Centroids
from mac_cli.graphs.nearest import neighbor_pairs
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.groups.cycles import Arcs, cancel_cycles
from mac_cli.groups.swaps import Groups, swap_rows
from mac_cli.matching.blocks.partition import blocks_of_rows
from mac_cli.support.arrays import Floats, Ints, concatenated_ranges
from mac_cli.support.compiled import kernel
from mac_cli.support.parallel import spans, thread_each
from mac_cli.support.progress import Progress, silent
from mac_cli.vectors.dense import DenseVectors, squared_distance
from mac_cli.vectors.sets import Contraction

_NEIGHBORS = 16  # of each group
_MOST_ROUNDS = 100
_NEIGHBOR_BLOCK = 8192  # groups; more are searched in blocks, new ones in each round
_SWAPS_UP_TO = 300  # rows in a group; in larger ones the centres hardly follow
_OTHER_STARTS, _SAMPLE_ROWS, _FEW_GROUPS = 16, 1500, 64


def best_groups(
    points: Floats, labels: Ints, centres: Floats, rng: np.random.Generator, progress: Progress
) -> Ints:
    """From these centres. A few groups can settle in a poor layout, so they get a second start."""
    starts = [centres]
    if len(centres) <= _FEW_GROUPS:
        starts.append(_scouted_centres(points, len(centres), rng))
    enough = max(1e-5, 1e-9 * len(points))
    found = [improve_points(points, labels, start, enough, progress) for start in starts]
    return min(found, key=lambda result: result[1])[0]


def _scouted_centres(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """The best of several k-means++ starts, on a sample."""
    sample = points[rng.permutation(len(points))[:_SAMPLE_ROWS]]
    seeds = rng.integers(2**32, size=_OTHER_STARTS).tolist()
    starts = (kmeans_plusplus(sample, k, random_state=seed)[0] for seed in seeds)
    found = (improve_points(sample, np.arange(len(sample)) % k, start, 1e-3) for start in starts)
    return centres_of(sample, min(found, key=lambda result: result[1])[0])


def improve_points(
    points: Floats, labels: Ints, centres: Floats, enough: float, progress: Progress = silent
) -> tuple[Ints, float]:
    """Reassign to the centres and move the centres, in turns, until a round gains a smaller share
    than `enough`. Returns the sum of squares too.
    """
    squares = np.inf
    for done in range(_MOST_ROUNDS):
        progress(1 - 0.9**done)
        pairs = _neighboring(centres, done)
        tolerance = 1e-10 * _sum_of_squares(points, labels, centres) / len(points) or np.inf
        groups = grouped(points, labels, centres)
        # Few rows move once the centres have settled, so each arc then lists only its cheapest.
        size = groups.members.shape[1]
        moves = size if done == 0 and len(centres) <= _FEW_GROUPS else max(size // 8, 8)
        labels = reassigned(groups, labels, pairs, tolerance, moves)
        centres = centres_of(points, labels)
        if len(points) <= _SWAPS_UP_TO * len(centres):
            groups = grouped(points, labels, centres)
            swap_rows(groups, pairs, tolerance)
            labels[groups.members[groups.members >= 0]] = np.nonzero(groups.members >= 0)[0]
        earlier, squares = squares, _sum_of_squares(points, labels, centres)
        if squares >= (1 - enough) * earlier:
            break
    return labels, squares


def centres_of(points: Floats, labels: Ints) -> Floats:
    return DenseVectors(points).averaged(Contraction.weighing(labels, np.ones(len(labels)))).values


def reassigned(groups: Groups, labels: Ints, pairs: Ints, tolerance: float, moves: int) -> Ints:
    """One more node lets sizes change: it takes a spare place from a group, and gives one."""
    count, (rows, largest) = len(groups.sizes), (len(labels), groups.members.shape[1])
    spare = np.column_stack([np.arange(count), np.full(count, count)])
    spare[groups.sizes == largest] = spare[groups.sizes == largest, ::-1]
    ends = np.concatenate([pairs, pairs[:, ::-1], spare])
    tail, head = ends[np.argsort(ends[:, 0], kind="stable")].T.copy()

    moves = min(moves, largest)
    row, cost = np.zeros((len(tail), moves + 1), np.int64), np.full((len(tail), moves + 1), np.inf)
    is_spare = np.maximum(tail, head) == count
    row[is_spare, 0], cost[is_spare, 0] = rows + np.minimum(tail, head)[is_spare], 0
    real = np.flatnonzero(~is_spare)

    def list_moves(part: slice) -> None:
        arcs = real[part]
        costs = np.full((len(arcs), largest), np.inf)
        _move_costs(groups, tail[arcs], head[arcs], costs)
        cheapest = np.argsort(costs, axis=1)[:, :moves]
        cost[arcs, :-1] = np.take_along_axis(costs, cheapest, 1)
        row[arcs, :-1] = groups.members[tail[arcs, None], cheapest]

    thread_each(list_moves, spans(0, len(real), 1 + 2**16 // largest))
    start = np.searchsorted(tail, np.arange(count + 2))
    moved_to = cancel_cycles(Arcs(start, tail, head, row, cost), rows + count, tolerance)[:rows]
    return np.where(moved_to >= 0, moved_to, labels)


def grouped(points: Floats, labels: Ints, centres: Floats) -> Groups:
    sizes, by_group = np.bincount(labels), np.argsort(labels, kind="stable")
    members = np.full((len(sizes), sizes.max()), -1)
    members[labels[by_group], concatenated_ranges(0 * sizes, sizes)] = by_group
    return Groups(points, members, sizes, centres)


def _neighboring(centres: Floats, seed: int) -> Ints:
    if len(centres) <= 2 * _NEIGHBORS:
        return np.column_stack(np.triu_indices(len(centres), 1))
    found = []
    for block in blocks_of_rows(centres, _NEIGHBOR_BLOCK, [seed]):
        within = SquaresGraph(Centroids.of(DenseVectors(centres[block])), np.inf)
        found.append(block[neighbor_pairs(within, _NEIGHBORS)])
    return np.concatenate(found)


def _sum_of_squares(points: Floats, labels: Ints, centres: Floats) -> float:
    rows = np.arange(len(points))
    return float(DenseVectors(points).squared_distances(rows, DenseVectors(centres), labels).sum())


@kernel
def _move_costs(groups: Groups, tail: Ints, head: Ints, costs: Floats) -> None:
    points, members, sizes, centres = groups
    for arc in range(len(tail)):
        for place in range(sizes[tail[arc]]):
            row = members[tail[arc], place]
            there = squared_distance(points, row, centres, head[arc])
            costs[arc, place] = there - squared_distance(points, row, centres, tail[arc])
