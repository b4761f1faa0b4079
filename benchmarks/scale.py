"""The blocks engine, sparse graphs and Spark: `python -m benchmarks.scale [PART...]`."""

import os
import statistics
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import inputs
from benchmarks.harness import Table, measure, run_chosen
from benchmarks.speed import METRICS, our_tree
from mac_cli.graphs.protocol import Graph
from mac_cli.jobs.method import Method, mac_for
from mac_cli.jobs.run import cluster
from mac_cli.metrics.entries import precomputed
from mac_cli.reading.model import Points, ReadOptions
from mac_cli.support.arrays import Floats
from mac_cli.tree.hierarchy import Hierarchy
from mac_cli.tree.objectives import score_tree

SPARK_ROWS, SPARK_WIDTH, DRIVER_MEGABYTES = 2_000_000, 64, 512


def gains(graph: Graph, tree: Hierarchy) -> Floats:
    """Over chance: of the first level's matching, and of the whole tree's objective."""
    mean_weight = graph.tree_weights(tree.splits).across.sum() / (graph.size * (graph.size - 1) / 2)
    first, objective = tree.weights[tree.rows_of(tree.levels[0])], score_tree(graph, tree).objective
    return np.array([np.sum(first - mean_weight), objective.score - objective.random_tree])


def nearness() -> None:
    header = ["data", "metric", "first level", "whole tree", "lowest", "highest"]
    table, means = Table("nearness", header), []
    kinds = {
        "`letter`, 16,384 rows": inputs.named("letter", inputs.HARD_ROWS),
        "`pendigits`": inputs.named("pendigits"),
        "blobs, 16,384 × 32": inputs.blobs(inputs.HARD_ROWS),
        "Gaussian noise, 16,384 × 32": inputs.noise(inputs.HARD_ROWS),
    }
    for name, features in kinds.items():
        data = Points(name=name, ids=range(len(features)), features=features)
        for metric in METRICS:
            method = partial(Method, mac_for(metric == "cosine"), metric == "cosine")
            exact = cluster(data, method(engine="exact"), 1)
            near = [cluster(data, method(engine="blocks", seed=seed), 1).tree for seed in range(5)]
            shares = np.array([gains(exact.graph, tree) for tree in near]) / gains(
                exact.graph, exact.tree
            )
            means.append(shares[:, 1].mean())
            figures = shares[:, 0].min(), means[-1], shares[:, 1].min(), shares[:, 1].max()
            table.add(name, metric, *(f"{share:.3f}" for share in figures))
    table.add("mean", "", "", f"{statistics.mean(means):.3f}", "", "")
    table.publish()


def engines() -> None:
    table = Table("engines", ["rows", "metric", "exact, s", "blocks, s", "ratio"])
    for rows in (25_000, 50_000):
        for metric in METRICS:
            jobs = (partial(our_tree, metric=metric, engine=name) for name in ("exact", "blocks"))
            exact, blocks = (measure(job, partial(inputs.blobs, rows), 1).seconds for job in jobs)
            table.add(rows, metric, exact, blocks, exact / blocks)
    table.publish()


def growth() -> None:
    table = Table(
        "growth", ["data", "metric", "rows", "s", "MB", "a tenth of the rows, s", "ratio"]
    )
    for name, data, metric, rows in [
        ("blobs", inputs.blobs, "l2", 10**6),
        ("blobs", inputs.blobs, "cosine", 10**6),
        ("sorted blobs", inputs.sorted_blobs, "l2", 10**6),
        ("1,000 distinct rows", inputs.duplicates, "l2", 10**6),
        ("blobs in 384 dimensions", partial(inputs.blobs, width=384), "cosine", 500_000),
    ]:
        job = partial(our_tree, metric=metric, engine="blocks")
        large, small = measure(job, partial(data, rows), 1), measure(job, partial(data, rows // 10))
        table.add(name, metric, rows, *large[:2], small.seconds, large.seconds / small.seconds)
    table.publish()


def scored_graph_tree(matrix: Any, algorithm: str) -> float:
    from mac_cli.reading.arrays import read_sparse

    result = cluster(
        read_sparse(matrix, "graph", ReadOptions("matrix")),
        Method(algorithm, precomputed("similarity")),
        1,
    )
    objective = score_tree(result.graph, result.tree).objective
    return objective.score / objective.random_tree


def spanning_tree(matrix: Any) -> int:
    from scipy.sparse.csgraph import minimum_spanning_tree

    minimum_spanning_tree(-matrix)
    return matrix.nnz


def graphs() -> None:
    header = ["graph", "edges", "algorithm", "revenue over random", "s", "MB", "ratio"]
    table = Table("graphs", header)
    for name, make in {
        "neighbours": inputs.neighbor_graph,
        "power law": inputs.social_graph,
    }.items():
        data = partial(make, 200_000)
        peer = measure(spanning_tree, data, warm_up=0)
        for algorithm in ("max-mac", "affinity"):
            ours = measure(partial(scored_graph_tree, algorithm=algorithm), data, 1, warm_up=0)
            figures = ours.result, ours.seconds, ours.megabytes, ours.seconds / peer.seconds
            table.add(name, peer.result, f"`{algorithm}`", *figures)
    table.publish()


def on_spark(folder: str) -> dict[str, Any]:
    import mac_cli.spark
    from mac_cli.spark.session import spark_session

    os.environ["PYSPARK_SUBMIT_ARGS"] = f"--driver-memory {DRIVER_MEGABYTES}m pyspark-shell"
    with spark_session("local-cluster[2,1,1024]") as spark:
        return mac_cli.spark.cluster(spark.read.parquet(f"{folder}/points"), f"{folder}/run", 64)


def local_gains(points: Floats) -> tuple[float, float]:
    data = Points(name="blobs", ids=range(len(points)), features=points)
    result = cluster(data, Method(engine="blocks"), 64)
    objective = score_tree(result.graph, result.tree).objective
    first = result.tree.weights[result.tree.rows_of(result.tree.levels[0])].sum()
    return float(first), objective.score - objective.random_tree


def spark() -> None:
    import pandas as pd

    data = partial(inputs.blobs, SPARK_ROWS, SPARK_WIDTH)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "points").mkdir()
        for number, part in enumerate(np.array_split(data(), 32)):
            pd.DataFrame(part).add_prefix("x").to_parquet(f"{folder}/points/{number:02}.parquet")
        ours = measure(on_spark, partial(str, folder), 1, warm_up=0)
    local, summary = measure(local_gains, data, 1), ours.result
    objective, task = summary["objective"], summary["largest_task"]
    table = Table("spark", ["", "Spark", "blocks", "ratio"])
    for name, one, other in [
        ("seconds", ours.seconds, local.seconds),
        ("the driver's Python process, MB", ours.megabytes, local.megabytes),
        ("the first level's weight", summary["levels"][0]["weight"], local.result[0]),
    ]:
        table.add(name, one, other, one / other)
    gain = objective["score"] - objective["random_tree"]
    table.add(
        "revenue less a random tree's",
        f"{gain:.4g}",
        f"{local.result[1]:.4g}",
        gain / local.result[1],
    )
    table.add("rounds", summary["rounds"], "", "")
    table.add("the largest task", f"{task['rows']:,} rows, {task['bytes'] / 1e6:.0f} MB", "", "")
    table.publish()


if __name__ == "__main__":
    run_chosen(nearness, engines, growth, graphs, spark)
