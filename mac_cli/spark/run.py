"""A tree on Spark."""

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from mac_cli.clustering.guarantees import guarantee, is_covered
from mac_cli.clustering.matching_affinity import Clusters, matching_affinity
from mac_cli.clustering.schedules import schedule_named
from mac_cli.errors import InputError, option
from mac_cli.jobs.method import Method, TreeRequest, mac_for
from mac_cli.jobs.summary import Summary, between_clusters, heading
from mac_cli.matching.blocks.passes import block_matching
from mac_cli.matching.pricing import exact_matching
from mac_cli.metrics.metric import Metric
from mac_cli.reading.model import Data
from mac_cli.spark import folder, results
from mac_cli.spark.balance import balanced_top, is_top
from mac_cli.spark.folder import Destination
from mac_cli.spark.job import Job, frame_of, local_frame
from mac_cli.spark.points import MERGE_COLUMNS, ShardedClusters, merge_columns
from mac_cli.spark.start import Start, class_count, read_start
from mac_cli.spark.tables import SparkTable
from mac_cli.support.arrays import Ints
from mac_cli.support.names import MAC_LINKAGES, SPARK_FILES
from mac_cli.support.progress import Progress, part
from mac_cli.tree.cuts import check_cluster_count, cut
from mac_cli.tree.hierarchy import Level, TreeBuilder
from mac_cli.tree.objectives import objectives

_Level = Clusters | ShardedClusters


class _Tree(NamedTuple):
    levels: list[Level]
    merges: Any
    sharded_levels: int
    top_pairs: Ints  # the merges of the levels above those, by their first rows


def run_on_spark(table: SparkTable, request: TreeRequest, out: Destination) -> Summary:
    def work(job: Job) -> Summary:
        linkage = request.linkage or MAC_LINKAGES[0]
        start = read_start(job, table, request, out, "trees", partial(_metric, request), linkage)
        size = start.clusters.size
        method = Method(mac_for(start.metric.is_similarity), start.metric, request)
        k = (class_count(start.rows) or 2) if request.k is None else request.k
        check_cluster_count(k, size)
        tree = _build(job, start, method, k, part(out.progress, 0.05, 0.9))
        labels = results.stored_labels(job, _labels(job, tree, size, k), start.rows)
        return {
            **heading(method.algorithm, table.sample.name, method.metric),
            "read": start.read,
            "schedule": method.request.schedule,
            "linkage": method.linkage,
            **between_clusters(start.graph),
            "purity": None,
            "refined": False,
            "balance": request.balance,
            "neighbors": None,
            "heights": "level",
            "seed": method.request.seed,
            **results.flat_scores(labels, size),
            **_tree_scores(tree, start, method),
        }

    return folder.written_by(work, table, out, SPARK_FILES)


def _metric(request: TreeRequest, data: Data) -> Metric:
    method, *more = request.methods(data)
    if more:
        raise InputError(f"{option('engine', 'spark')} runs one algorithm: max-mac or min-mac")
    return method.metric


def _build(job: Job, start: Start, method: Method, k: int, progress: Progress) -> _Tree:
    def match(clusters: _Level, edges: int, progress: Progress) -> Any:
        if isinstance(clusters, ShardedClusters):
            return clusters.match(edges, progress)
        if start.metric.geometry:
            return block_matching(clusters.graph, edges, progress, method.request.seed)
        return exact_matching(clusters.graph, edges, progress, method.request.epsilon)

    def merge(clusters: _Level, matching: Any) -> _Level:
        return clusters.merge(matching)

    request, levels, frames = method.request, [], []
    on_driver: list[dict[str, Any]] = []
    top: tuple[int, Clusters] | None = None  # with its place among the driver's levels
    schedule = schedule_named(request.schedule, k)
    for clusters, matching in matching_affinity(start.clusters, schedule, match, merge, progress):
        if isinstance(clusters, ShardedClusters):
            levels.append(Level(clusters.size, schedule(clusters.size), False, None))
            merges = matching.shards.map(partial(clusters.weighing.merges, level=len(levels)))
            frames.append(frame_of(job, merges, MERGE_COLUMNS))
        else:
            top = top or ((len(on_driver), clusters) if is_top(clusters) else None)
            levels.append(Level(clusters.size, len(matching.pairs), *matching[2:]))
            on_driver.append(merge_columns(clusters, matching, len(levels)))
    if request.balance and top:
        above = _pairs_in(_joined(on_driver[top[0] :]))
        on_driver[top[0] :] = [
            balanced_top(top[1], above, request.balance, request.seed, len(levels))
        ]
    own, is_similarity = _joined(on_driver), method.metric.is_similarity
    merges = reduce(lambda one, other: one.union(other), frames, local_frame(job, own))
    merges = results.ordered_merges(job, merges, is_similarity, by_size=bool(request.balance))
    sizes = (own["left_size"] + own["right_size"]) * bool(request.balance)
    steps = np.lexsort([own["left"], own["weight"] * (-1) ** is_similarity, sizes, own["level"]])
    return _Tree(levels, merges, len(frames), _pairs_in(own)[steps])


def _joined(levels: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([level[name] for level in levels]) for name in levels[0]}


def _pairs_in(columns: Any) -> Ints:
    return np.column_stack([columns["left"], columns["right"]])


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
    below = tree.merges.where(f"step < {size - len(rows)}")
    return results.labels_from(job, labels, below, sharded_levels)


def _tree_scores(tree: _Tree, start: Start, method: Method) -> Summary:
    sums, size = results.level_sums(tree.merges), start.clusters.size
    shown = tree.levels
    if method.request.balance:  # its levels go by size, and are no matchings
        counts = [row[3] for row in sums]
        shown = [Level(size - sum(counts[:i]), count, None, None) for i, count in enumerate(counts)]
    levels = [
        level._asdict() | {"weight": row[0], "merge_cost": None, "merge_revenue": None}
        for level, row in zip(shown, sums, strict=True)
    ]
    if method.linkage != "average" or start.graph.stand_in:
        return {"objective": None, "dasgupta_cost": None, "levels": levels}
    total, by_leaves = (sum(row[column] for row in sums) for column in (1, 2))
    sizes = total, by_leaves, size * total - by_leaves
    objective, cost = objectives(
        size, method.metric.is_similarity, start.graph.may_be_negative(), *sizes
    )
    is_proved = is_covered(method.request.schedule, start.graph)
    is_proved &= all(level.certified for level in tree.levels)
    share = guarantee(size, method.metric.is_similarity) if is_proved else None
    return {
        "objective": objective._asdict() | {"guarantee": share},
        "dasgupta_cost": cost._asdict() if cost else None,
        "levels": levels,
    }
