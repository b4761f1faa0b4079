"""From a table on Spark to the first level's shards."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyspark.sql import functions as sql

from mac_cli.arrays import Floats, Ints
from mac_cli.clustering.method import Method
from mac_cli.data.table import column_roles
from mac_cli.errors import InputError, notify
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.squares import RootMeanSquareGraph
from mac_cli.matching.blocks.passes import PointGraph
from mac_cli.spark import points
from mac_cli.spark.job import Job, numbered, pieces_of
from mac_cli.spark.shards import Shard
from mac_cli.spark.tables import Table


class NumberedPoints(NamedTuple):
    rows: Any  # a DataFrame of row, id, perhaps label, and the features
    size: int
    columns: list[str]  # the features, as messages name them


class _Piece(NamedTuple):
    rows: Ints
    values: Floats


def number_points(job: Job, table: Table) -> NumberedPoints:
    roles = column_roles(table.sample, table.options)
    named = {"id": roles.id, "label": roles.label}
    texts = [table.text(column).alias(name) for name, column in named.items() if column is not None]
    features = sql.array(*map(table.number, roles.numbers)).alias("features")
    frame = table.frame.select(features, *texts, *{"_part"} & set(table.frame.columns))
    rows, size = numbered(job, frame, "row")
    rows = rows if roles.id is not None else rows.withColumn("id", sql.col("row"))
    return NumberedPoints(rows, size, [table.sample.describe_column(c) for c in roles.numbers])


def first_level(
    job: Job, table: Table, given: NumberedPoints, method: Method
) -> points.ShardedClusters:
    read = partial(_checked_piece, table.sample.name, given.columns)
    pieces = job.cached(pieces_of(given.rows.select("row", "features"), read))
    if table.options.standardize:
        pieces = _standardized(job, pieces, given.size)
    each = job.collect(pieces.mapPartitions(_extremes))
    extremes = np.array([np.min(each, axis=(0, 1)), np.max(each, axis=(0, 1))])
    if method.is_similarity and (
        zeros := pieces.map(lambda p: np.sum(~p.values.any(axis=1))).sum()
    ):
        notify(f"only zeros in {zeros:,} row(s): similarity 0 to every row")
    shards = pieces.map(partial(_singletons, extremes, method.is_similarity))
    weighing = points.Weighing(_graph(extremes, method.is_similarity), method.chosen_linkage)
    return points.ShardedClusters(job, shards, given.size, weighing, method.seed)


def _checked_piece(name: str, columns: list[str], batch: Any) -> _Piece:
    rows = batch["row"].to_numpy()
    values = batch["features"].flatten().to_numpy().reshape(len(rows), -1)
    for row, column in np.argwhere(~np.isfinite(values))[:1].tolist():
        raise InputError(
            f"{name}, row {rows[row] + 1}, {columns[column]} is not a plain finite number: "
            "correct it, or see --decimal. Spark has no --missing"
        )
    return _Piece(rows, values)


def _extremes(pieces: Any) -> list[Any]:
    each = [(piece.values.min(axis=0), piece.values.max(axis=0)) for piece in pieces]
    return [[np.min(each, axis=(0, 1)), np.max(each, axis=(0, 1))]] if each else []


def _standardized(job: Job, pieces: Any, size: int) -> Any:
    """Summed in fixed runs of rows, so that the rounding does not depend on the executors."""
    run = points.SHARD_ROWS

    def by_run(piece: _Piece) -> list[tuple[int, _Piece]]:
        number = piece.rows // run
        return [(n, _Piece(*(part[number == n] for part in piece))) for n in set(number.tolist())]

    def joined(_: int, parts: list[_Piece]) -> _Piece:
        rows, values = (np.concatenate(field) for field in zip(*parts, strict=True))
        return _Piece(np.sort(rows), values[np.argsort(rows)])

    runs = job.shuffle(pieces.flatMap(by_run), -(-size // run), joined)
    origin = runs.map(lambda piece: piece.values[0]).first()  # so a constant column is exactly 0
    mean = origin + sum(job.collect(runs.map(lambda p: (p.values - origin).sum(axis=0)))) / size
    variance = sum(job.collect(runs.map(lambda p: ((p.values - mean) ** 2).sum(axis=0)))) / size
    deviation = np.where(variance > 0, np.sqrt(variance), np.inf)
    return runs.map(lambda piece: _Piece(piece.rows, (piece.values - mean) / deviation))


def _graph(values: Floats, is_similarity: bool) -> PointGraph:
    return CosineGraph.of(values) if is_similarity else RootMeanSquareGraph.of(values)


def _singletons(extremes: Floats, is_similarity: bool, piece: _Piece) -> Shard:
    """With the columns' extremes on top, every piece is scaled alike."""
    centroids = _graph(np.vstack([extremes, piece.values]), is_similarity).centroids
    counts = np.ones(len(piece.rows), np.int64)
    return Shard(piece.rows, counts, centroids.means.values[2:], centroids.spread[2:])
