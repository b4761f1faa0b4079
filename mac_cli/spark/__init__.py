"""Matching Affinity Clustering on Apache Spark. Nothing outside this package imports PySpark.

session   starts Spark, or says why it cannot; `java` sees to its process
storage   files, through Hadoop
sources   what DATA stands for: `tables` has Parquet and DataFrames, and `text_tables` text
*_input   from a table to the first level of points, or to the graph of edges
job       counts rounds, and keeps work on disk between levels
shards    clusters of points on the executors, and their routes to tasks
points    the blocks engine, with a shard as a task
edges     a sparse graph on the executors, for price and repair
results   the merges and labels, as Parquet, which `folder` puts in place
run       all of that in order
"""

from collections.abc import Sequence
from typing import Any

from mac_cli.jobs import arguments
from mac_cli.jobs.method import options_for
from mac_cli.metrics.entries import COSINE
from mac_cli.reading.model import ReadOptions
from mac_cli.spark.session import explained_failures, refuse_connect
from mac_cli.support import names

__all__ = ["cluster"]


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
    refuse_connect(frame)
    arguments.check_whole("n_clusters", n_clusters)
    arguments.check_choice("metric", metric or "cosine", arguments.POINT_METRICS)
    arguments.check_choice("weights", weights or "distance", names.DIRECTIONS)
    method = arguments.mac_method(COSINE, schedule, linkage, False, "auto", epsilon, random_state)
    chosen = [columns] if isinstance(columns, str) else columns or ()
    options = ReadOptions(id=id, label=label, columns=chosen, weights=weights, non_edge=non_edge)
    with arguments.called_from_python(None), explained_failures():
        from mac_cli.spark.run import Request, run_on_spark
        from mac_cli.spark.tables import table_of_frame

        request = Request(method, (), metric, int(n_clusters), str(out))
        return run_on_spark(
            table_of_frame(frame, "the DataFrame", options_for(metric, options)), request
        )
