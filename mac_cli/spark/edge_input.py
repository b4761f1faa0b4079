"""From an edge list on Spark to its graph. Only the vertices' names come to the driver."""

from typing import Any, NamedTuple

import numpy as np

from mac_cli.errors import InputError, notify, option
from mac_cli.metrics.build import absent_weight, is_noise_below_zero, refuse_negative_distance
from mac_cli.reading.decimals import decimal_marks, under_mark
from mac_cli.reading.edges import (
    directed,
    edge_list,
    note_parallel_edges,
    number_vertices,
    weights_of,
)
from mac_cli.reading.matrix import typical_size
from mac_cli.reading.model import EdgeList, Rows
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.roles import Roles
from mac_cli.spark.edges import Edges, EdgeStatistics, ShardedGraph, task_count
from mac_cli.spark.job import Job, local_frame, pieces_of
from mac_cli.spark.tables import Columns, SparkTable


class NamedEdges(NamedTuple):
    vertices: EdgeList  # without its edges
    rows: Any  # a DataFrame of row and id
    edges: Any  # a DataFrame of u, v and weight


def name_vertices(job: Job, table: SparkTable, roles: Roles) -> NamedEdges:
    """They are numbered in the order of their names, with whole numbers in their own order."""
    sample = table.sample
    options = table.options
    source, target = roles.ends
    weight = roles.weight
    weights_of(sample, roles, options)  # for its errors, which name the cell
    used = [] if weight is None else [weight]
    marks = decimal_marks(sample, used, options.decimal)

    def convert(columns: Columns) -> dict[str, Any]:
        ends = {"source": columns[source].cells(), "target": columns[target].cells()}
        if weight is None:
            return ends | {"weight": np.ones(columns[source].size)}
        return ends | {"weight": under_mark(columns[weight], marks[weight]).astype(float).ravel()}

    schema = "source string, target string, weight double"
    edges = job.stored_frame(table.converted([source, target, *used], convert, schema))
    names = edges.select("source").union(edges.select("target").where("target != ''")).distinct()
    pieces = job.collect(pieces_of(names, lambda batch: batch["source"].to_pylist()))
    spellings = sorted(name for piece in pieces for name in piece)
    if spellings[:1] == [""]:
        raise InputError(f"{sample.name} has an edge without a source")
    ids, numbers = number_vertices(spellings)
    known = job.stored_frame(local_frame(job, {"number": numbers, "name": spellings}))
    for end, number in (("source", "u"), ("target", "v")):
        edges = edges.join(known.toDF(number, end), end)
    edges = job.stored_frame(edges.select("u", "v", "weight"))
    if loops := edges.where("u = v").count():
        notify(f"{sample.name}: ignored {loops:,} self-loop(s)")

    if weight is None:
        repeated = edges.where("u != v").groupBy("u", "v").count().where("count > 1")
        repeats, example = repeated.selectExpr("sum(count - 1)", "min(array(u, v))").first()
        if repeats:
            note_parallel_edges(sample.name, repeats, *(ids[end] for end in example))
    named = Rows(name=sample.name, ids=ids, report=roles.report(sample))
    nothing = np.empty((0, 2), np.int64), np.empty(0)
    vertices = edge_list(named, *nothing, directed(options, sample, roles))
    rows = local_frame(job, {"row": np.arange(len(ids)), "id": ids})
    return NamedEdges(vertices, rows, edges.where("u != v"))


def sharded_graph(job: Job, given: NamedEdges, is_similarity: bool) -> ShardedGraph:
    vertices, frame = given.vertices, given.edges
    tasks, shared = task_count(frame.count()), job.context.broadcast(vertices)

    def read(batch: Any) -> Edges:
        u, v, weights = (batch[name].to_numpy() for name in ("u", "v", "weight"))
        return Edges(np.column_stack([u, v]), weights)

    def each_once(_: int, pieces: list[Edges]) -> Edges:
        pairs, weights = Edges.joined(pieces)
        order = np.argsort(weights)
        checked = edge_list(shared.value, pairs[order], weights[order], ReadOptions())
        return Edges(checked.pairs, checked.weights)

    dealt = pieces_of(frame, read).flatMap(lambda e: e.dealt(tasks))
    pieces = job.stored(job.shuffle(dealt, tasks, each_once))
    statistics = EdgeStatistics.of(job, pieces)
    lowest, highest = statistics.span or (0.0, 0.0)
    if not is_similarity and lowest < 0 and is_noise_below_zero(lowest, _typical(job, pieces)):
        pieces = pieces.map(lambda edges: edges._replace(weights=np.maximum(edges.weights, 0)))
        statistics = statistics._replace(span=(0.0, max(highest, 0)))
    absent = _absent(vertices, statistics, is_similarity)
    return ShardedGraph(
        job, pieces, statistics, vertices.size, is_similarity, absent, vertices.size
    )


def _typical(job: Job, pieces: Any) -> float:
    some = pieces.map(lambda edges: edges.weights[:: 1 + len(edges.weights) // 4096])
    return typical_size(np.concatenate(job.collect(some)))


def _absent(vertices: EdgeList, statistics: EdgeStatistics, is_similarity: bool) -> float:
    lowest, highest = statistics.span or (0.0, 0.0)
    refuse_negative_distance(vertices.name, is_similarity, lowest < 0)
    worst = lowest if is_similarity else highest
    if not (absent := vertices.size * (vertices.size - 1) // 2 - statistics.edges):
        return worst
    weight = absent_weight(vertices.name, absent, vertices.non_edge, is_similarity)
    if statistics.span and (weight > worst if is_similarity else weight < worst):
        raise InputError(
            f"on Spark an absent pair cannot be better than an edge, and {vertices.name} has an "
            f"edge of {worst:g}: give {option('non_edge')} {worst:g} or worse"
        )
    if abs(weight) > 1e6 * max(abs(lowest), abs(highest)) > 0:  # tasks sum differences from it
        raise InputError(
            f"on Spark, {option('non_edge')} can be a million times the largest weight at most"
        )
    return weight
