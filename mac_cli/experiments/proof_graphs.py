"""The four graph families in the paper's proofs.

Each claim needs one choice among tied ones. So the algorithm runs on weights that are nudged toward
that choice, and its tree is scored on the weights without the nudge.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mac_cli.clustering.affinity import affinity_tree
from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import power_of_two
from mac_cli.graphs.dense import DenseGraph
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.pricing import exact_matching
from mac_cli.support.arrays import Bools
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.tree.objectives import score_tree

_NUDGE = 1e-6


class Family(NamedTuple):
    name: str
    claim: str
    limit: float | None  # None for a ratio that falls as 1/n
    sizes: tuple[int, ...]
    ratio: Callable[[int], float]


def rows_and_columns(size: int) -> float:
    """n^(1/3) column cliques, crossed by row cliques that weigh a little more."""
    height = size // round(size ** (1 / 3))
    column, row = np.divmod(np.arange(size), height)
    in_row = row[:, None] == row
    graph, nudged = _graphs((column[:, None] == column) | in_row, in_row, is_similarity=True)
    return _ratio(graph, _mac(nudged), _halves(size))


def crown(size: int) -> float:
    """Two sides at distance 1, but for a perfect matching at 0, which is to be merged first."""
    side, place = np.divmod(np.arange(size), size // 2)
    across = side[:, None] != side
    graph, nudged = _graphs(across & (place[:, None] != place), ~across, is_similarity=False)
    return _ratio(graph, _mac(nudged), _halves(size))


def double_star(size: int) -> float:
    """Two sides at similarity 1, where each vertex is to join the other side's first."""
    side, place = np.divmod(np.arange(size), size // 2)
    across = side[:, None] != side
    spokes = across & ((place[:, None] == 0) != (place == 0))
    graph, nudged = _graphs(across, spokes, is_similarity=True)
    return _ratio(graph, affinity_tree(nudged), _mac(graph))


def disjoint_edges(size: int) -> float:
    """A perfect matching at distance 1, whose edges are to be gathered two by two."""
    place = np.arange(size) % (size // 2)
    between_fours = place[:, None] // 2 != place // 2
    graph, nudged = _graphs(place[:, None] == place, between_fours, is_similarity=False)
    return _ratio(graph, affinity_tree(nudged), _halves(size))


_DOUBLINGS = tuple(2**power for power in range(3, 11))
FAMILIES = (
    Family(
        "rows and columns",
        "max-mac's revenue over that of columns first",
        1 / 3,
        (8, 64, 512, 4096),
        rows_and_columns,
    ),
    Family("crown", "min-mac's value over the best", 2 / 3, _DOUBLINGS, crown),
    Family("double star", "Affinity's revenue over max-mac's", None, _DOUBLINGS, double_star),
    Family("disjoint edges", "Affinity's value over the best", None, _DOUBLINGS, disjoint_edges),
)


def _graphs(edges: Bools, nudged: Bools, is_similarity: bool) -> tuple[Graph, Graph]:
    plain = edges.astype(np.float64)
    return DenseGraph(plain, is_similarity), DenseGraph(plain + _NUDGE * nudged, is_similarity)


def _mac(graph: Graph) -> Hierarchy:
    return mac_tree(graph, power_of_two, exact_matching)


def _halves(size: int) -> Hierarchy:
    """Halve the vertices in their order, which keeps columns, or sides, whole for longest."""
    tree = TreeBuilder(size)
    while tree.clusters > 1:
        pairs = np.arange(0, size, size // tree.clusters).reshape(-1, 2)
        tree.add_level(pairs, np.zeros(len(pairs)))
    return tree.build()


def _ratio(graph: Graph, tree: Hierarchy, better: Hierarchy) -> float:
    return score_tree(graph, tree).objective.score / score_tree(graph, better).objective.score
