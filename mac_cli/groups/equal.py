"""k groups of equal size: which start and which improvement suit a graph."""

import numpy as np

from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import for_k
from mac_cli.graphs.protocol import Graph
from mac_cli.graphs.squares import SquaresGraph
from mac_cli.groups.graph import improve_on_graph
from mac_cli.groups.points import best_groups, centres_of
from mac_cli.groups.sparse import sparse_groups, weight_cut
from mac_cli.matching.result import Matcher
from mac_cli.support.arrays import Ints, concatenated_ranges
from mac_cli.support.progress import Progress, part, silent
from mac_cli.tree.cuts import cut, numbered_in_order
from mac_cli.vectors.dense import DenseVectors
from mac_cli.vectors.sets import Runs

_ROUNDS, _SPARSE_ROUNDS = 12, 2  # of exchanges; after multilevel cuts, more gain almost nothing
_MATCHED_UP_TO = 16  # vertices in a group of a sparse graph; larger ones are better cut than grown


def equal_groups(
    graph: Graph,
    k: int,
    match: Matcher,
    seed: int = 0,
    progress: Progress = silent,
    by_size: bool = False,
) -> Ints:
    """Optimise the weight within groups. `by_size`, on squares, that is the sum of squares."""
    if k == 1:
        return np.zeros(graph.size, np.int64)
    if 2 * k >= graph.size:  # one matching, which is the optimum
        return cut(mac_tree(graph, for_k(k), match, progress=progress), k)
    rng, first, rest = np.random.default_rng(seed), part(progress, 0, 0.5), part(progress, 0.5, 1)

    def by_matchings() -> tuple[Ints, Ints]:
        tree = mac_tree(graph, for_k(k), match, progress=first)
        return (level := cut(tree, k)), _evened(graph, level, tree.splits.order)

    if (attractions := graph.attractions()) is not None:
        found = sparse_groups(attractions, k, rng, first)
        if graph.size <= _MATCHED_UP_TO * k:
            found.append(by_matchings()[1])
        if k > 2:
            found = [
                improve_on_graph(graph, one, by_size, _SPARSE_ROUNDS, rng, rest) for one in found
            ]
        return numbered_in_order(min(found, key=lambda labels: weight_cut(attractions, labels)))
    level, labels = by_matchings()
    if isinstance(graph, SquaresGraph) and isinstance(graph.centroids.means, DenseVectors):
        points = graph.centroids.means.values
        return numbered_in_order(best_groups(points, labels, centres_of(points, level), rng, rest))
    return numbered_in_order(improve_on_graph(graph, labels, by_size, _ROUNDS, rng, rest))


def _evened(graph: Graph, labels: Ints, leaf_order: Ints) -> Ints:
    """Large groups give up the rows that fit them least, to small groups nearby in the tree."""
    groups = np.empty_like(labels)
    groups[leaf_order] = np.cumsum(np.diff(labels[leaf_order], prepend=labels[leaf_order[0]]) != 0)
    sizes = np.bincount(groups)
    wanted = np.full(len(sizes), graph.size // len(sizes))
    wanted[np.argsort(-sizes, kind="stable")[: graph.size % len(sizes)]] += 1

    runs = Runs.of(leaf_order, sizes)
    misfit = graph.sums_within(runs, (-1 if graph.is_similarity else 1) / sizes[runs.run])
    ranked = leaf_order[np.lexsort([-misfit, runs.run])]
    surplus = concatenated_ranges(runs.start[:-1], runs.start[:-1] + np.maximum(sizes - wanted, 0))
    groups[ranked[surplus]] = np.repeat(np.arange(len(sizes)), np.maximum(wanted - sizes, 0))
    # Back to the level's own numbers.
    evened: Ints = labels[leaf_order[runs.start[:-1]]][groups]
    return evened
