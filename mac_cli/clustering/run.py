"""Runs any of the algorithms on any data."""

import time
from dataclasses import dataclass

import numpy as np

from mac_cli.arrays import Ints
from mac_cli.clustering.affinity import affinity_tree
from mac_cli.clustering.baselines import kmeans_labels, random_tree, scipy_tree
from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.method import Method
from mac_cli.clustering.schedules import schedule_named
from mac_cli.data.model import Data, Points
from mac_cli.errors import InputError
from mac_cli.graphs.build import graph_of
from mac_cli.graphs.protocol import Graph
from mac_cli.matching.pricing import exact_matching
from mac_cli.progress import Progress, silent
from mac_cli.tree.cuts import check_cluster_count, cut
from mac_cli.tree.hierarchy import Hierarchy


@dataclass(frozen=True)
class Clustering:
    data: Data
    method: Method
    graph: Graph
    tree: Hierarchy | None  # k-means has none
    labels: Ints
    seconds: float


def cluster(data: Data, method: Method, k: int, progress: Progress = silent) -> Clustering:
    check_cluster_count(k, data.size)
    started = time.perf_counter()
    graph = graph_of(data, method.is_similarity)
    if method.algorithm != "kmeans":
        tree = _tree(data, graph, method, k, progress)
        labels = cut(tree, k)
    elif isinstance(data, Points):
        tree = None
        labels = kmeans_labels(
            data.features, method.is_similarity, k, method.seed, method.kmeans_start
        )
    else:
        raise InputError(f"kmeans needs points, and {data.name} is a graph")
    return Clustering(data, method, graph, tree, labels, time.perf_counter() - started)


def _tree(data: Data, graph: Graph, method: Method, k: int, progress: Progress) -> Hierarchy:
    if method.is_mac:
        schedule = schedule_named(method.schedule, k)
        return mac_tree(graph, schedule, exact_matching, method.chosen_linkage, progress)
    if method.algorithm == "affinity":
        return affinity_tree(graph, method.chosen_linkage, progress)
    if method.algorithm == "random":
        return random_tree(graph.size, np.random.default_rng(method.seed))
    return scipy_tree(graph, method.algorithm, data.features if isinstance(data, Points) else None)
