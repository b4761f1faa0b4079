"""Matching Affinity Clustering on Apache Spark. Nothing outside this package imports PySpark.

session   starts Spark, or says why it cannot; `java` sees to its process
storage   files, through Hadoop
sources   what DATA stands for: `tables` has Parquet and DataFrames, and `text_tables` text
*_input   from a table to the first level of points, or to the graph of edges
job       counts rounds, and keeps work on disk between levels
shards    clusters of points on the executors, and their routes to tasks
points    the blocks engine, with a shard as a task
edges     a sparse graph on the executors, for price and repair
start     what is asked for, and the first level
run       a tree; likewise `groups` and `pairs`
results   the merges and labels, as Parquet, which `folder` puts in place
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from mac_cli.errors import InputError
from mac_cli.jobs import arguments
from mac_cli.jobs.method import Method, options_for
from mac_cli.metrics.entries import COSINE
from mac_cli.reading.model import ReadOptions
from mac_cli.spark.session import explained_failures, refuse_connect
from mac_cli.support import names

__all__ = ["cluster", "match", "split"]


def cluster(
    frame: Any,
    out: str,
    n_clusters: int = 2,
    metric: str | None = None,
    *,
    id: str | None = None,
    label: str | None = None,
    columns: Sequence[str] | None = None,
    weights: str | None = None,
    non_edge: float | None = None,
    schedule: str = "power-of-two",
    linkage: str = "average",
    epsilon: float = 0.0,
    random_state: Any = None,
) -> dict[str, Any]:
    """Build the tree of a Spark DataFrame, and write it to `out`, which all executors must reach.

    The frame holds points, in numeric, array or vector columns, with `metric` "cosine" (the
    default), "l2", "correlation", "mahalanobis" or "geo". Or it holds edges, in the columns source,
    target and a weight. `id` and `label` name columns, and `columns` exactly the features or the
    weight. The other parameters are those of `mac_cli.linkage`.

    Returns the summary. `out` gets merges.parquet, labels.parquet and, last, summary.json.
    """
    arguments.check_whole("n_clusters", n_clusters)
    method = arguments.mac_method(COSINE, schedule, linkage, False, "auto", epsilon, random_state)
    with _reading(frame, metric, id, label, columns, weights, non_edge) as table:
        from mac_cli.spark.run import run_on_spark
        from mac_cli.spark.start import Request

        return run_on_spark(table, Request(method, (), metric, int(n_clusters), str(out)))


def split(
    frame: Any,
    out: str,
    n_clusters: int | None = None,
    metric: str = "l2",
    *,
    max_size: int | None = None,
    id: str | None = None,
    label: str | None = None,
    columns: Sequence[str] | None = None,
    random_state: Any = None,
) -> dict[str, Any]:
    """Make `n_clusters` groups of a DataFrame's points, or the fewest of at most `max_size` rows.

    Their sizes differ by one at most. The rest is as for `cluster`, and `out` gets labels.parquet.
    """
    if (n_clusters is None) == (max_size is None):
        raise InputError("give exactly one of n_clusters and max_size")
    arguments.check_whole(
        *(("max_size", max_size) if n_clusters is None else ("n_clusters", n_clusters))
    )
    method = Method(seed=arguments.seed_of(random_state))
    with _reading(frame, metric, id, label, columns) as table:
        from mac_cli.spark.groups import split_on_spark
        from mac_cli.spark.start import Request

        request = Request(method, (), metric, n_clusters and int(n_clusters), str(out))
        return split_on_spark(table, request, max_size=max_size and int(max_size))


def match(
    frame: Any,
    out: str,
    metric: str | None = None,
    edges: int | None = None,
    *,
    id: str | None = None,
    columns: Sequence[str] | None = None,
    weights: str | None = None,
    non_edge: float | None = None,
    random_state: Any = None,
) -> dict[str, Any]:
    """Find `edges` pairs of a DataFrame's points or vertices, by default as many as there can be.

    The rest is as for `cluster`, and `out` gets pairs.parquet and unmatched.parquet.
    """
    if edges is not None:
        arguments.check_whole("edges", edges)
    method = Method(seed=arguments.seed_of(random_state))
    with _reading(frame, metric, id, None, columns, weights, non_edge) as table:
        from mac_cli.spark.pairs import match_on_spark
        from mac_cli.spark.start import Request

        request = Request(method, (), metric, None, str(out))
        return match_on_spark(table, request, edges=edges and int(edges))


@contextlib.contextmanager
def _reading(
    frame: Any,
    metric: str | None,
    id: str | None,
    label: str | None,
    columns: Sequence[str] | None,
    weights: str | None = None,
    non_edge: float | None = None,
) -> Iterator[Any]:
    refuse_connect(frame)
    arguments.check_choice("metric", metric or "cosine", arguments.POINT_METRICS)
    arguments.check_choice("weights", weights or "distance", names.DIRECTIONS)
    chosen = [columns] if isinstance(columns, str) else columns or ()
    options = ReadOptions(id=id, label=label, columns=chosen, weights=weights, non_edge=non_edge)
    with arguments.called_from_python(None), explained_failures():
        from mac_cli.spark.tables import table_of_frame

        yield table_of_frame(frame, "the DataFrame", options_for(metric, options))
