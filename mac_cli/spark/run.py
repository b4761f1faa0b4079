"""A whole run on Spark: from a table to the folder of results."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from mac_cli.clustering.guarantees import guarantee, is_covered
from mac_cli.clustering.matching_affinity import Clusters, matching_affinity
from mac_cli.clustering.schedules import schedule_named
from mac_cli.errors import InputError
from mac_cli.graphs.protocol import Graph
from mac_cli.jobs.method import Method, choose_methods, default_metric
from mac_cli.jobs.summary import Summary, between_clusters, heading
from mac_cli.matching.blocks.passes import block_matching
from mac_cli.matching.pricing import exact_matching
from mac_cli.metrics.doubts import question
from mac_cli.metrics.entries import metric_named
from mac_cli.output.text import to_json
from mac_cli.reading.account import what_was_read
from mac_cli.reading.arrays import refuse_empty
from mac_cli.reading.files import refuse_unfit
from mac_cli.reading.model import Data
from mac_cli.reading.roles import roles_of
from mac_cli.spark import folder, results
from mac_cli.spark.edge_input import name_vertices, sharded_graph
from mac_cli.spark.job import Job, frame_of, local_frame
from mac_cli.spark.point_input import first_level, number_points, sample_points
from mac_cli.spark.points import MERGE_COLUMNS, ShardedClusters, merge_columns
from mac_cli.spark.tables import SparkTable
from mac_cli.support.arrays import Ints
from mac_cli.support.progress import Progress, part, silent
from mac_cli.tree.cuts import check_cluster_count, cut
from mac_cli.tree.hierarchy import Level, TreeBuilder
from mac_cli.tree.objectives import objectives

_Level = Clusters | ShardedClusters


class Request(NamedTuple):
    method: Method  # the data settles its algorithm
    algorithms: Sequence[str]
    metric: str | None
    k: int | None  # None for the number of classes, or 2
    out: str
    suits_metric_to_data: bool = False  # as the command line does
    on_read: Callable[[str, Summary], None] = lambda name, read: None


class _Start(NamedTuple):
    clusters: _Level
    rows: Any  # a DataFrame of row, id and perhaps label
    method: Method
    is_points: bool
    graph: Graph  # for points, one without vertices
    read: Summary


class _Tree(NamedTuple):
    levels: list[Level]
    merges: Any
    sharded_levels: int
    top_pairs: Ints  # the merges of the levels above those, by their first rows


def run_on_spark(table: SparkTable, request: Request, progress: Progress = silent) -> Summary:
    started, job = time.perf_counter(), Job(table.frame.sparkSession, request.out)
    folder.claim(job, table.urls)
    try:
        start = _read(job, table, request)
        request.on_read(table.sample.name, start.read)
        size, method = start.clusters.size, start.method
        k = _default_k(start.rows, size) if request.k is None else request.k
        check_cluster_count(k, size)
        if size < 4:
            raise InputError(f"--engine spark takes 4 rows or more, not {size}: use --engine exact")
        tree = _build(job, start, k, part(progress, 0.05, 0.9))
        labels = _labels(job, tree, size, k).join(start.rows.drop("features"), "row")
        named = ["row", "id", "cluster", *{"label"} & set(labels.columns)]
        labels = job.stored_frame(labels.select(named).orderBy("row"), "labels.parquet")
        summary = {
            **heading(method.algorithm, table.sample.name, method.metric),
            "read": start.read,
            "engine": "spark",
            "schedule": method.schedule,
            "linkage": method.chosen_linkage,
            **between_clusters(start.graph),
            "refined": False,
            "balance": None,
            "seed": method.seed,
            **results.flat_scores(labels, size),
            **_tree_scores(tree, start),
            "rounds": job.rounds,
            "largest_task": job.largest_task,
            "seconds": time.perf_counter() - started,
        }
        folder.publish(job, table.urls, to_json(summary).encode() + b"\n")
        return summary
    finally:
        with contextlib.suppress(Exception):  # Spark may be gone, and its error says more
            job.clean_up()


def _read(job: Job, table: SparkTable, request: Request) -> _Start:
    options, sample = table.options, table.sample
    refuse_empty(sample.name, (sample.size, sample.width))
    if options.kind == "matrix" or options.missing != "error" or request.method.moves_rows:
        raise InputError("--engine spark has no --kind matrix, --missing, --refine or --balance")
    geometry = metric_named(request.metric or "l2").geometry
    if geometry and not geometry.is_euclidean:
        raise InputError(f"--engine spark has no --metric {request.metric}: use --engine blocks")
    roles = roles_of(sample, options)
    if roles.ends:
        edges = name_vertices(job, table, roles)
        method = _method(edges.vertices, table, request)
        graph: Any = sharded_graph(job, edges, method.is_similarity)
        clusters = Clusters.singletons(graph, method.chosen_linkage)
        read = what_was_read(edges.vertices, graph.census.edges)
        return _Start(clusters, edges.rows, method, False, graph, read)
    first = sample_points(table, roles)
    method = _method(first, table, request)
    if method.epsilon:
        raise InputError("--engine spark proves no loss for points, so they have no --epsilon")
    rows, size = number_points(job, table, roles)
    whole = replace(first, ids=range(size))
    sharded = first_level(job, rows, whole, options.standardize, method)
    return _Start(sharded, rows, method, True, sharded.weighing.empty, what_was_read(whole))


def _method(data: Data, table: SparkTable, request: Request) -> Method:
    refuse_unfit(data, table.options)
    shared = request.method
    metric = request.metric
    if request.suits_metric_to_data:
        metric = default_metric(data, metric, request.algorithms, table.options)
    method, *more = choose_methods(data, request.algorithms, metric, shared, shared.linkage)
    if more or not method.is_mac:
        raise InputError("--engine spark runs one algorithm: max-mac or min-mac")
    question(data, method.metric)
    return method


def _default_k(rows: Any, size: int) -> int:
    """A row without a label is in no class."""
    if "label" not in rows.columns:
        return min(2, size)
    return rows.select("label").where("label != ''").distinct().count() or min(2, size)


def _build(job: Job, start: _Start, k: int, progress: Progress) -> _Tree:
    method = start.method

    def match(clusters: _Level, edges: int, progress: Progress) -> Any:
        if isinstance(clusters, ShardedClusters):
            return clusters.match(edges, progress)
        if start.is_points:
            return block_matching(clusters.graph, edges, progress, method.seed)
        return exact_matching(clusters.graph, edges, progress, method.epsilon)

    def merge(clusters: _Level, matching: Any) -> _Level:
        return clusters.merge(matching)

    schedule, levels, frames, on_driver = schedule_named(method.schedule, k), [], [], []
    for clusters, matching in matching_affinity(start.clusters, schedule, match, merge, progress):
        if isinstance(clusters, ShardedClusters):
            levels.append(Level(clusters.size, schedule(clusters.size), False, None))
            merges = matching.map(partial(clusters.weighing.merges, level=len(levels)))
            frames.append(frame_of(job, merges, MERGE_COLUMNS))
        else:
            levels.append(Level(clusters.size, len(matching.pairs), *matching[2:]))
            on_driver.append(merge_columns(clusters, matching, len(levels)))
    top = {name: np.concatenate([level[name] for level in on_driver]) for name in on_driver[0]}
    merges = reduce(lambda one, other: one.union(other), frames, local_frame(job, top))
    pairs = np.column_stack([top["left"], top["right"]])
    return _Tree(
        levels, results.ordered_merges(job, merges, method.is_similarity), len(frames), pairs
    )


def _labels(job: Job, tree: _Tree, size: int, k: int) -> Any:
    """The driver cuts its own levels, and joins carry that down through the others."""
    sharded_levels, pairs = tree.sharded_levels, tree.top_pairs
    if k > len(pairs) + 1:
        roots = results.cut_roots(job, tree.merges, size - k)
        return results.labels_from(
            job, roots, tree.merges.where(f"step < {size - k}"), sharded_levels
        )
    rows = np.union1d(pairs, [0])
    top = TreeBuilder(len(rows))
    top.add_level(np.searchsorted(rows, pairs), np.zeros(len(pairs)))
    labels = local_frame(job, {"row": rows, "cluster": cut(top.build(), k)})
    return results.labels_from(job, labels, tree.merges, sharded_levels)


def _tree_scores(tree: _Tree, start: _Start) -> Summary:
    sums, method, size = results.level_sums(tree.merges), start.method, start.clusters.size
    levels = [
        level._asdict() | {"weight": row[0], "merge_cost": None, "merge_revenue": None}
        for level, row in zip(tree.levels, sums, strict=True)
    ]
    if method.chosen_linkage != "average" or start.graph.stand_in:
        return {"objective": None, "dasgupta_cost": None, "levels": levels}
    total, by_leaves = (sum(row[column] for row in sums) for column in (1, 2))
    sizes = total, by_leaves, size * total - by_leaves
    objective, cost = objectives(size, method.is_similarity, start.graph.may_be_negative(), *sizes)
    is_proved = is_covered(method.schedule, start.graph)
    is_proved &= all(level.certified for level in tree.levels)
    share = guarantee(size, method.is_similarity) if is_proved else None
    return {
        "objective": objective._asdict() | {"guarantee": share},
        "dasgupta_cost": cost._asdict() if cost else None,
        "levels": levels,
    }
