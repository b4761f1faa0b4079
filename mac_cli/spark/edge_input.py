"""From an edge list on Spark to its graph. Only the vertices' names come to the driver."""

from typing import Any, NamedTuple

import numpy as np
from pyspark.sql import functions as sql

from mac_cli.data.edges import directed, edge_list, end_columns, weight_column
from mac_cli.data.model import EdgeList, ReadOptions, Rows
from mac_cli.errors import InputError, notify
from mac_cli.graphs.build import absent_weight, refuse_negative_distance
from mac_cli.spark.edges import Census, Edges, ShardedGraph, task_count
from mac_cli.spark.job import Job, local_frame, pieces_of
from mac_cli.spark.tables import Table


class NamedEdges(NamedTuple):
    vertices: EdgeList  # without its edges
    rows: Any  # a DataFrame of row and id
    edges: Any  # a DataFrame of source, target and weight


def name_vertices(job: Job, table: Table) -> NamedEdges:
    """They are numbered in the order of their names, with whole numbers in their own order."""
    sample, options = table.sample, table.options
    ends = end_columns(sample, options)
    column = weight_column(sample, ends, options)[0]
    weight = sql.lit(1.0) if column is None else table.number(column)
    edges = job.stored_frame(
        table.frame.select(*map(table.text, ends), weight).toDF("source", "target", "weight")
    )
    names = edges.select("source").union(edges.select("target").where("target != ''")).distinct()
    ids = sorted(names.toArrow()["source"].to_pylist())
    if ids[:1] == [""]:
        raise InputError(f"{sample.name} has an edge without a source")
    ids = sorted(ids, key=int) if all(map(str.isdecimal, ids)) else ids
    if loops := edges.where("source = target").count():
        notify(f"{sample.name}: ignored {loops:,} self-loop(s)")

    options = directed(options, "" if column is None else sample.name_of(column).lower())
    vertices = edge_list(
        Rows(name=sample.name, ids=ids), np.empty((0, 2), np.int64), np.empty(0), options
    )
    rows = job.stored_frame(local_frame(job, {"row": np.arange(len(ids)), "id": ids}))
    return NamedEdges(vertices, rows, edges.where("source != target and target != ''"))


def sharded_graph(job: Job, given: NamedEdges, is_similarity: bool) -> ShardedGraph:
    vertices, frame = given.vertices, given.edges
    tasks, shared = task_count(frame.count()), job.context.broadcast(vertices)
    for end, number in (("source", "u"), ("target", "v")):
        frame = frame.join(given.rows.toDF(number, end), end)

    def read(batch: Any) -> Edges:
        u, v, weights = (batch[name].to_numpy() for name in ("u", "v", "weight"))
        return Edges(np.column_stack([u, v]), weights)

    def each_once(_: int, pieces: list[Edges]) -> Edges:
        pairs, weights = Edges.joined(pieces)
        order = np.argsort(weights)
        checked = edge_list(shared.value, pairs[order], weights[order], ReadOptions())
        return Edges(checked.pairs, checked.weights)

    dealt = pieces_of(frame.select("u", "v", "weight"), read).flatMap(lambda e: e.dealt(tasks))
    pieces = job.stored(job.shuffle(dealt, tasks, each_once))
    census = Census.of(job, pieces)
    absent = _absent(vertices, census, is_similarity)
    return ShardedGraph(job, pieces, census, vertices.size, is_similarity, absent, vertices.size)


def _absent(vertices: EdgeList, census: Census, is_similarity: bool) -> float:
    lowest, highest = census.span or (0.0, 0.0)
    refuse_negative_distance(vertices.name, is_similarity, lowest < 0)
    worst = lowest if is_similarity else highest
    if not (absent := vertices.size * (vertices.size - 1) // 2 - census.edges):
        return worst
    weight = absent_weight(vertices.name, absent, vertices.non_edge, is_similarity)
    if census.span and (weight > worst if is_similarity else weight < worst):
        raise InputError(
            f"on Spark an absent pair cannot be better than an edge, and {vertices.name} has an "
            f"edge of {worst:g}: give --non-edge {worst:g} or worse"
        )
    if abs(weight) > 1e6 * max(abs(lowest), abs(highest)) > 0:  # tasks sum differences from it
        raise InputError("on Spark, --non-edge can be a million times the largest weight at most")
    return weight
