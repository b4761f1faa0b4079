"""Euclidean distance."""

from typing import Any

from mac_cli.graphs.mean_distance import MeanDistanceGraph
from mac_cli.vectors.features import scaled_rows


def l2_graph(points: Any) -> MeanDistanceGraph:
    vectors, unit, diameter = scaled_rows(points)
    return MeanDistanceGraph.of(vectors, vectors, diameter, unit)
