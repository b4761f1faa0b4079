"""The other algorithms that the paper compares with."""

import math
import warnings

import numpy as np

from mac_cli.errors import notify
from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.memory import require_memory
from mac_cli.support.parallel import spans
from mac_cli.tree.cuts import numbered_in_order
from mac_cli.tree.hierarchy import Hierarchy, TreeBuilder
from mac_cli.vectors.scaling import exponent


def scipy_tree(graph: Graph, method: str, points: Floats | None = None) -> Hierarchy:
    """SciPy's linkage, with tied heights nudged apart. O(n²) memory.

    Similarities become distances from 1, or from the highest if that is more. Given the points
    of an L2 graph, the distances are SciPy's own too, so that its ties are the same.
    """
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist

    if graph.size == 1:
        return Hierarchy(np.empty((0, 4)), np.empty(0))
    job = f"{method} linkage of {graph.size:,} rows"
    require_memory(8 * graph.size**2, job, "use max-mac, min-mac or affinity")
    if not isinstance(points, np.ndarray):
        values, unit = _condensed(graph), 1.0
    else:
        unit = math.ldexp(1, exponent(points))
        values = pdist(points / unit)
    top = max(1.0, float(values.max()))
    if graph.is_similarity:
        np.subtract(top, values, out=values)

    merges = np.asarray(linkage(values, method), np.float64)  # type: ignore[arg-type]
    heights = merges[:, 2] * unit + 0.0
    # Floats that are not negative have the order of their bits, so one more is the next float.
    steps = np.arange(len(heights))
    merges[:, 2] = (np.maximum.accumulate(heights.view(np.int64) - steps) + steps).view(np.float64)
    return Hierarchy(merges, top - heights if graph.is_similarity else heights)


def _condensed(graph: Graph) -> Floats:
    vertices = np.arange(graph.size)
    values, filled = np.empty(graph.size * (graph.size - 1) // 2), 0
    for rows in spans(0, graph.size, 128):
        later = vertices[rows.start :]
        strip = graph.block(vertices[rows], later)[vertices[rows, None] < later]
        values[filled : filled + len(strip)] = strip
        filled += len(strip)
    return values


def random_tree(size: int, rng: np.random.Generator) -> Hierarchy:
    """Split breadth first, by a fair coin for each row. A split with an empty side is redrawn."""
    rows, group = np.arange(size if size > 1 else 0), np.zeros(size if size > 1 else 0, np.int64)
    depths = []
    while len(rows) > 0:
        side, sizes = np.zeros(len(rows), np.int64), np.bincount(group)
        while np.any(redraw := (np.bincount(group, weights=side) % sizes == 0)[group]):
            side[redraw] = rng.integers(2, size=int(redraw.sum()))
        half = 2 * group + side
        depths.append(rows[np.unique(half, return_index=True)[1]].reshape(-1, 2))
        goes_on = np.bincount(half)[half] > 1
        rows, group = rows[goes_on], np.unique(half[goes_on], return_inverse=True)[1]

    tree = TreeBuilder(size)
    for pairs in reversed(depths):
        tree.add_level(pairs[::-1], np.full(len(pairs), np.nan))
    return tree.build()


def kmeans_labels(points: Floats, k: int, seed: int, init: str) -> Ints:
    """One start of scikit-learn's k-means."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        labels = KMeans(k, init=init, n_init=1, random_state=seed).fit_predict(points)
    if (found := len(np.unique(labels))) < k:
        notify(f"kmeans found only {found} of {k} clusters, since too few rows differ")
    return numbered_in_order(labels)
