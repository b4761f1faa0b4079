"""Improving a MAC tree by moving rows between its subtrees. Its shape stays as it is."""

import numpy as np

from mac_cli.clustering.matching_affinity import Clusters
from mac_cli.cutting.exchange import Bisections
from mac_cli.errors import TooLargeError
from mac_cli.graphs.protocol import Graph, Splits
from mac_cli.graphs.sampling import SAMPLED_ABOVE
from mac_cli.matching.result import Matching
from mac_cli.support.arrays import Bools, Floats, Ints, concatenated_ranges, sums_by
from mac_cli.support.progress import Progress, silent
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.vectors.sets import Runs

_RESTARTS = 3


def check_refinable(graph: Graph) -> None:
    """A sampled objective cannot show that an exchange raises it."""
    if graph.size > SAMPLED_ABOVE and not graph.has_quick_sums:
        raise TooLargeError(
            f"--refine sums all pairs here, so it takes at most {SAMPLED_ABOVE:,} rows, not "
            f"{graph.size:,}: cosine on dense features has no such limit"
        )


def refined(
    graph: Graph, tree: Hierarchy, linkage: str, seed: int, progress: Progress = silent
) -> Hierarchy:
    """Split each node afresh, from the root down, and keep that if the objective rises.

    If it does not, the node stays as it was and its children get the same chance.
    """
    if tree.size < 3:
        return tree
    rng, splits = np.random.default_rng(seed), tree.splits
    roots, costs = np.array([tree.size - 2]), _subtree_costs(graph, splits)
    while len(roots) > 0:
        order = _split_downward(graph, tree, splits.order, roots, rng, progress)
        new_costs = _subtree_costs(graph, splits._replace(order=order))
        pays = new_costs[roots] < costs[roots] - 1e-9 * np.abs(costs[roots])
        kept = np.zeros(tree.size, np.bool_)
        kept[concatenated_ranges(splits.start[roots[pays]], splits.stop[roots[pays]])] = True
        splits = splits._replace(order=np.where(kept, order, splits.order))
        roots = _children(tree, roots[~pays])
    return _rebuilt(graph, tree, splits, linkage)


def _children(tree: Hierarchy, merges: Ints) -> Ints:
    """Those with three rows or more, since two can be split in only one way."""
    children = tree.linkage[merges, :2].astype(np.int64).ravel() - tree.size
    children = children[children >= 0]
    larger: Ints = children[tree.linkage[children, 3] > 2]
    return larger


def _split_downward(
    graph: Graph,
    tree: Hierarchy,
    order: Ints,
    merges: Ints,
    rng: np.random.Generator,
    progress: Progress,
) -> Ints:
    order = order.copy()
    while len(merges) > 0:
        start, middle, stop = (bound[merges] for bound in tree.splits[1:])
        progress(1 - np.log((stop - start).max()) / np.log(tree.size))
        places = concatenated_ranges(start, stop)
        runs = Runs.of(order[places], stop - start)
        was_left = places < middle[runs.run]
        stakes = _stakes(np.column_stack([middle - start, stop - middle]))
        is_left: Bools = Bisections.of(graph, runs, stakes).best_of(was_left, _RESTARTS, rng)
        # Rows that stay keep their places, so that what MAC found below is the next start.
        leaving, arriving = places[was_left & ~is_left], places[is_left & ~was_left]
        order[leaving], order[arriving] = order[arriving], order[leaving]
        merges = _children(tree, merges)
    return order


def _stakes(sizes: Ints) -> Floats:
    """The leaves that a pair loses by lying within a side, if that side is split at random."""
    stakes: Floats = sizes.sum(axis=1, keepdims=True) - 2 * (sizes + 1) / 3
    return stakes


@np.errstate(over="ignore", invalid="ignore")
def _subtree_costs(graph: Graph, splits: Splits) -> Floats:
    """Dasgupta's cost of each merge's subtree, or minus its value."""
    own = graph.tree_weights(splits).across / graph.weight_per_cost * (splits.stop - splits.start)
    running = np.cumsum(sums_by(splits.middle, own, graph.size))
    costs: Floats = running[splits.stop - 1] - running[splits.start]
    return costs if graph.is_similarity else -costs


def _rebuilt(graph: Graph, tree: Hierarchy, splits: Splits, linkage: str) -> Hierarchy:
    """The same levels with their new weights, best first. They are no longer best matchings."""
    built, clusters = TreeBuilder(tree.size), Clusters.singletons(graph, linkage)
    merged = splits.order[np.column_stack([splits.start, splits.middle])]
    for level in tree.levels:
        labels = built.labels()
        pairs = np.argsort(labels[clusters.leaf])[labels[merged[tree.rows_of(level)]]]
        matching = Matching.ranked(clusters.graph, pairs, certified=False)
        built.add_level(clusters.leaf[matching.pairs], matching.weights, certified=False)
        clusters = clusters.merge(matching)
    return built.build()
