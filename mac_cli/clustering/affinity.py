"""Affinity Clustering (Bateni et al. 2017): in each round, every cluster joins its nearest."""

import numpy as np

from mac_cli.graphs.nearest import nearest
from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints, ends, sums_by
from mac_cli.support.progress import Progress, silent
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.vectors.sets import Contraction


def affinity_tree(graph: Graph, linkage: str = "single", progress: Progress = silent) -> Hierarchy:
    """A round's edges apply best first. With single linkage they form a best spanning tree."""
    rows = graph.size
    tree = TreeBuilder(rows)
    leaf = group = np.arange(rows)  # of each vertex
    counts: Floats = np.ones(rows)
    while tree.clusters > 1:
        pairs = best_edges(graph, group)
        tree.add_level(leaf[pairs], graph.weights(*ends(pairs)))
        group = tree.labels()[leaf]
        if linkage == "average":
            graph = graph.contract(Contraction.weighing(group, counts))
            leaf = leaf[np.unique(group, return_index=True)[1]]
            group, counts = np.arange(graph.size), sums_by(group, counts)
        progress(1 - np.log(tree.clusters) / np.log(rows))
    return tree.build()


def best_edges(graph: Graph, group: Ints) -> Ints:
    """The best edge that leaves each group, best first."""
    found = nearest(graph, 1, group)
    partner, cost = found.vertex[:, 0], found.cost[:, 0]
    by_cost = np.argsort(cost, kind="stable")
    first_ends = by_cost[np.sort(np.unique(group[by_cost], return_index=True)[1])]
    # In a sparse graph a group may have no edge out. Then any other group is as near as any.
    others = np.where(partner[first_ends] >= 0, partner[first_ends], np.roll(first_ends, 1))
    return np.column_stack([first_ends, others])
