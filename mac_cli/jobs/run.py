"""Runs any of the algorithms on any data."""

import time
from dataclasses import dataclass, replace

import numpy as np

from mac_cli.clustering.affinity import affinity_tree
from mac_cli.clustering.baselines import kmeans_labels, random_tree, scipy_tree
from mac_cli.clustering.guarantees import has_guarantee
from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.on_neighbors import neighbor_tree
from mac_cli.clustering.schedules import schedule_named
from mac_cli.divisive.balance import balance_top, balance_tree
from mac_cli.divisive.ordering import clearest_first, largest_first
from mac_cli.divisive.refine import check_refinable, refine_tree
from mac_cli.errors import InputError, option
from mac_cli.graphs.neighbors import neighbor_graph
from mac_cli.graphs.protocol import Graph
from mac_cli.graphs.sampling import SAMPLED_ABOVE
from mac_cli.graphs.scaling import as_distances
from mac_cli.jobs.engines import Engine, check_all_pairs
from mac_cli.jobs.method import Method
from mac_cli.metrics.build import graph_of
from mac_cli.metrics.entries import L2
from mac_cli.reading.model import Data, Points
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, parts, silent
from mac_cli.tree.cuts import check_cluster_count, cut
from mac_cli.tree.heights import with_distances
from mac_cli.tree.hierarchy import Hierarchy
from mac_cli.tree.objectives import mean_weights


@dataclass(frozen=True)
class ClusteringResult:
    data: Data
    method: Method
    engine: Engine | None  # only MAC has one
    graph: Graph
    tree: Hierarchy | None  # k-means has none
    labels: Ints
    seconds: float
    has_guarantee: bool = False


def cluster(data: Data, method: Method, k: int, progress: Progress = silent) -> ClusteringResult:
    check_cluster_count(k, data.size)
    if method.is_mac:
        return _by_mac(data, method, k, progress)
    started = time.perf_counter()
    graph = graph_of(data, method.metric)
    if method.algorithm != "kmeans":
        tree = _with_heights(_baseline_tree(data, graph, method, progress), graph, method)
        labels = cut(tree, k)
    elif points := graph.embedded():
        seed, start = method.request.seed, method.request.kmeans_start
        tree, labels = None, kmeans_labels(points.vectors.values, k, seed, start)
    elif isinstance(data, Points):
        raise InputError(
            f"kmeans needs centres, and {option('metric', method.metric.name)} has none"
        )
    else:
        raise InputError(f"kmeans needs points, and {data.name} is a graph")
    return ClusteringResult(data, method, None, graph, tree, labels, time.perf_counter() - started)


def _by_mac(data: Data, method: Method, k: int, progress: Progress) -> ClusteringResult:
    started, request = time.perf_counter(), method.request
    engine = request.asked_engine().chosen_for(data)
    graph = matched = engine.graph(data, method.metric)
    schedule, is_large = schedule_named(request.schedule, k), graph.size > SAMPLED_ABOVE
    steps = [request.neighbors, True, request.refine, request.balance]
    searching, matching, refining, balancing = parts(progress, [bool(step) for step in steps])
    if request.neighbors and graph.size > 1:
        may_approximate = is_large and engine.name == "blocks"
        matched = neighbor_graph(graph, request.neighbors, may_approximate, request.seed, searching)
        tree = neighbor_tree(matched, graph, schedule, engine.match, method.linkage, matching)
    else:
        if request.refine:
            check_refinable(graph)
        tree = mac_tree(graph, schedule, engine.match, method.linkage, matching)
        if unproved := sum(level.loss is None for level in tree.levels):
            engine.note_unproved(f"{unproved} of the {len(tree.levels)} levels", request.engine)
    # Moving rows only raises the objective, so what is proved here holds after it too.
    is_proved = matched is graph and has_guarantee(request.schedule, graph, tree)
    if request.refine:
        tree = refine_tree(matched, tree, method.linkage, request.seed, refining)
    if request.balance and graph.size > 1:
        balance = balance_top if is_large and isinstance(data, Points) else balance_tree
        tree = balance(matched, tree, request.balance, request.seed, balancing)
        if matched is graph:
            tree = largest_first(tree, graph.is_similarity)
        else:
            tree = clearest_first(tree, request.balance)
    if matched is not graph:
        tree = replace(tree, weights=mean_weights(graph, tree))
    tree = _with_heights(tree, graph, method)
    labels, seconds = cut(tree, k), time.perf_counter() - started
    return ClusteringResult(data, method, engine, graph, tree, labels, seconds, is_proved)


def _with_heights(tree: Hierarchy, graph: Graph, method: Method) -> Hierarchy:
    if method.request.heights == "level":
        return tree
    weights = mean_weights(graph, tree) if method.algorithm == "random" else tree.weights
    if not np.isfinite(distances := as_distances(graph, weights)).all():
        raise InputError(f"{option('heights', 'distance')} overflows here: scale the data down")
    return with_distances(tree, distances)


def _baseline_tree(data: Data, graph: Graph, method: Method, progress: Progress) -> Hierarchy:
    is_points = isinstance(data, Points)
    if method.algorithm == "affinity":
        check_all_pairs(graph, "affinity", "use max-mac or min-mac" if is_points else None)
        return affinity_tree(graph, method.linkage, progress)
    if method.algorithm == "random":
        return random_tree(graph.size, np.random.default_rng(method.request.seed))
    points = data.features if isinstance(data, Points) and method.metric == L2 else None
    return scipy_tree(graph, method.algorithm, points)
