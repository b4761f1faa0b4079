"""From data as it was read to a graph."""

from dataclasses import replace

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.dense import DenseGraph
from mac_cli.graphs.l2 import L2Graph
from mac_cli.graphs.protocol import Graph
from mac_cli.graphs.sparse import SparseGraph
from mac_cli.graphs.squares import RootMeanSquareGraph
from mac_cli.metrics.doubts import question
from mac_cli.reading.matrix import typical_size
from mac_cli.reading.model import Data, EdgeList, Matrix, Points
from mac_cli.vectors.features import without_empty_columns


def graph_of(data: Data, is_similarity: bool, at_scale: bool = False) -> Graph:
    """For points, similarity means cosine and distance means L2, or at scale its stand-in."""
    question(data, is_similarity)
    if not isinstance(data, Points) and not is_similarity:
        data = _without_noise_below_zero(data)
    if isinstance(data, Points):
        data = replace(data, features=without_empty_columns(data.features))
        if is_similarity:
            return _cosine_graph(data)
        return (RootMeanSquareGraph if at_scale else L2Graph).of(data.features)
    graph = (
        DenseGraph(data.matrix, is_similarity)
        if isinstance(data, Matrix)
        else _sparse_graph(data, is_similarity)
    )
    refuse_negative_distance(data.name, is_similarity, graph.may_be_negative())
    return graph


def refuse_negative_distance(name: str, is_similarity: bool, has_negative: bool) -> None:
    if has_negative and not is_similarity:
        raise InputError(
            f"{name} has a negative distance: for similarities, give --weights similarity"
        )


def is_noise_below_zero(lowest: float, typical: float) -> bool:
    """1 − cosine errs by up to 1e-15, or 1e-6 in single precision, however small the rest is."""
    return -lowest <= max(1e-6 * typical, min(1e-6, 1e-2 * typical)) or 1e-17 < -lowest < 1e-15


def _without_noise_below_zero(graph: Matrix | EdgeList) -> Matrix | EdgeList:
    weights = graph.matrix if isinstance(graph, Matrix) else graph.weights
    lowest = float(weights.min(initial=0))
    if lowest == 0 or not is_noise_below_zero(
        lowest, typical_size(weights[:: 1 + min(weights.size // 2**16, len(weights) // 8)])
    ):
        return graph
    if isinstance(graph, Matrix):
        return replace(graph, matrix=np.maximum(weights, 0))
    return replace(graph, weights=np.maximum(weights, 0))


def _cosine_graph(points: Points) -> Graph:
    graph = CosineGraph.of(points.features)
    zero_rows = np.flatnonzero(graph.centroids.spread)
    if len(zero_rows) > 0:
        notify(f"only zeros in {points.describe_rows(zero_rows)}: similarity 0 to every row")
    return graph


def _sparse_graph(edges: EdgeList, is_similarity: bool) -> Graph:
    absent = edges.size * (edges.size - 1) // 2 - len(edges.pairs)
    if absent == 0:
        matrix = np.zeros((edges.size, edges.size))
        u, v = edges.pairs.T
        matrix[u, v] = matrix[v, u] = edges.weights
        return DenseGraph(matrix, is_similarity)
    weight = absent_weight(edges.name, absent, edges.non_edge, is_similarity)
    return SparseGraph(edges.size, edges.pairs, edges.weights, is_similarity, weight)


def absent_weight(name: str, absent: int, non_edge: float | None, is_similarity: bool) -> float:
    if non_edge is None and not is_similarity:
        raise InputError(
            f"{name} gives no distance for {absent:,} pairs, which could mean 0 or far: "
            "say which with --non-edge X"
        )
    return non_edge or 0.0
