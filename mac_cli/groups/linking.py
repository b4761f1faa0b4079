"""Groups of whatever sizes the data suggests, by average linkage. Halving would miss them."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Ints

MOST_PIECES = 2000


def linked(pieces: Graph, k: int) -> Ints:
    """Each piece's group."""
    everyone = np.arange(pieces.size)
    weights = squareform(pieces.block(everyone, everyone), checks=False) / pieces.weight_per_cost
    tree = linkage(weights.max() - weights if pieces.is_similarity else weights, "average")
    tree[:, 2] = np.arange(len(tree))  # ties would give fewer groups
    return np.asarray(fcluster(tree, k, "maxclust"), np.int64) - 1
