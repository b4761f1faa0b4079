"""The paper's Algorithm 1: a matching of k edges, from maximum matchings of any size.

Add n − 2k dummy vertices, each joined to every real one at weight Q. The higher Q is, the more real
vertices the dummies take. At the least Q that leaves at most k real edges, whose weight over k is at
most Q, they are the best k. That takes about 40 solves, where `pricing` takes one.
"""

import numpy as np

from mac_cli.arrays import Floats, Ints
from mac_cli.errors import TooLargeError
from mac_cli.graphs.dense import DenseGraph
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.pricing import exact_matching
from mac_cli.matching.result import Matching
from mac_cli.progress import Progress, silent

SIZE_LIMIT = 2048
_BITS = 36  # of the integer weights; the solver's own rounding then leaves them exact


def matching_by_dummies(graph: Graph, edges: int, progress: Progress = silent) -> Matching:
    """Exact for the integer weights. `certified` compares it with a proved optimum of the real ones."""
    if graph.size > SIZE_LIMIT:
        raise TooLargeError(
            f"--method dummies takes at most {SIZE_LIMIT:,} rows, not {graph.size:,}: "
            "use --method direct"
        )
    weights = _with_dummies(graph, graph.size - 2 * edges)
    low, high = 0, int(weights.max()) + 1  # at `high` every dummy beats every real edge
    best = _real_edges(weights, graph.size, high)
    while high - low > 1:
        progress(1 - (high - low).bit_length() / (_BITS + 1))
        dummy_weight = (low + high) // 2
        pairs = _real_edges(weights, graph.size, dummy_weight)
        if len(pairs) <= edges and weights[pairs[:, 0], pairs[:, 1]].sum() <= edges * dummy_weight:
            high, best = dummy_weight, pairs
        else:
            low = dummy_weight

    found, proved = Matching.ranked(graph, best, False), exact_matching(graph, edges)
    agrees = np.isclose(found.weights.sum(), proved.weights.sum(), rtol=1e-7, atol=0)
    return found._replace(certified=proved.certified and bool(agrees))


def _with_dummies(graph: Graph, dummies: int) -> Floats:
    """Positive integers to maximise, absent edges included, with room for the dummies' rows."""
    u, v = np.triu_indices(graph.size, 1)
    costs = graph.costs(u.copy(), v.copy())
    weights = np.zeros((graph.size + dummies,) * 2)
    weights[u, v] = weights[v, u] = 1 + np.rint((1 - costs / (costs.max() or 1)) * 2**_BITS)
    return weights


def _real_edges(weights: Floats, real: int, dummy_weight: int) -> Ints:
    """With no weight below 0 and an even size, some maximum matching of any size is perfect."""
    weights[:real, real:] = weights[real:, :real] = dummy_weight
    pairs = exact_matching(DenseGraph(weights, is_similarity=True), len(weights) // 2).pairs
    return pairs[pairs.max(axis=1) < real]
