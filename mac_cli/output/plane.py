"""Any graph's vertices as points in the plane, for a picture."""

import numpy as np

from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints

_MOST_ROWS, _LANDMARKS = 10_000, 400


def plane_view(graph: Graph) -> tuple[Ints, Floats]:
    """Some rows in random order, and their places by landmark MDS. For points that is PCA."""
    rows = np.random.default_rng(0).permutation(graph.size)[:_MOST_ROWS]
    landmarks = rows[:_LANDMARKS]
    weights = graph.block(rows, landmarks)
    np.fill_diagonal(weights, 0)
    weights /= np.abs(weights).max() or 1
    products = weights if graph.is_similarity else -(weights**2)
    np.fill_diagonal(products, float(graph.is_similarity))
    products -= products[: len(landmarks)].mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    directions = np.linalg.eigh(products[: len(landmarks)])[1]
    return rows, products @ directions[:, [-1, -min(2, len(landmarks))]]
