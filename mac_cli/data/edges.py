"""Edge lists, from a table, a sparse matrix or a NetworkX graph."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mac_cli import names
from mac_cli.arrays import Floats, Ints
from mac_cli.data.columns import numeric_columns
from mac_cli.data.matrix import agree
from mac_cli.data.model import EdgeList, ReadOptions, Rows
from mac_cli.data.sheet import Sheet
from mac_cli.errors import InputError, notify

_WEIGHT_NAMES = (*names.DIRECTIONS, "weight")


def is_edge_list(sheet: Sheet, options: ReadOptions) -> bool:
    return options.kind == "edges" or (options.kind is None and _has_edge_header(sheet))


def _has_edge_header(sheet: Sheet) -> bool:
    return {"source", "target"} <= {sheet.name_of(column).lower() for column in range(sheet.width)}


def end_columns(sheet: Sheet, options: ReadOptions) -> list[int]:
    if sheet.width < 2:
        raise InputError(f"{sheet.name} has 1 column, and an edge list is source,target,weight")
    if options.label or options.id:
        raise InputError(f"--label and --id are for points, and {sheet.name} is an edge list")
    if not _has_edge_header(sheet):
        return [0, 1]
    return [sheet.find(name, "column") for name in ("source", "target")]


def edges_of_sheet(sheet: Sheet, options: ReadOptions) -> EdgeList:
    """A row with a source alone names a vertex without edges. Without weights, each is 1."""
    ends = end_columns(sheet, options)
    labels = np.array([sheet.text(column) for column in ends], object).T
    for row in np.flatnonzero(labels[:, 0] == "")[:1].tolist():
        raise InputError(f"{sheet.describe_cell(row, ends[0])} is empty")
    is_edge = labels[:, 1] != ""
    labels[~is_edge, 1] = labels[~is_edge, 0]

    column, weights = weight_column(sheet, ends, options)
    is_gap = is_edge & ~np.isfinite(weights)
    for row in np.flatnonzero(is_gap)[:1].tolist():
        cell = sheet.describe_cell(row, column or 0)
        if options.missing != "drop":
            raise InputError(f"{cell} is not a finite number: --missing drop leaves such edges out")
        notify(f"dropped {is_gap.sum():,} edge(s) without a finite weight, the first at {cell}")

    codes, ids = pd.factorize(labels.ravel())
    is_numbered = all(name.isdecimal() and len(name) < 19 for name in ids)
    if is_numbered:
        order = np.argsort(ids.astype(np.int64), kind="stable")
        codes, ids = np.argsort(order)[codes], ids[order]
    kept = is_edge & ~is_gap
    vertices = Rows(name=sheet.name, ids=ids.tolist())
    title = "" if column is None else sheet.name_of(column).lower()
    return edge_list(vertices, codes.reshape(-1, 2)[kept], weights[kept], directed(options, title))


def weight_column(sheet: Sheet, ends: list[int], options: ReadOptions) -> tuple[int | None, Floats]:
    taken = {*ends, *(sheet.find(name, "--drop") for name in options.drop)}
    others = [column for column in range(sheet.width) if column not in taken]
    named = [column for column in others if sheet.name_of(column).lower() in _WEIGHT_NAMES]
    named = [
        column for column in named if sheet.name_of(column).lower() == options.weights
    ] or named
    numbers = numeric_columns(sheet, named or others, options.decimal)
    if len(numbers) > 1:
        choices = " or ".join(sheet.describe_column(column) for column in numbers)
        raise InputError(f"{sheet.name}: the weights could be {choices}: --drop all but one")
    if numbers:
        return next(iter(numbers.items()))
    if named:
        return named[0], np.full(len(sheet.frame), np.nan)
    notify(f"{sheet.name} has no column of weights, so each edge weighs 1")
    return None, np.ones(len(sheet.frame))


def edges_of_sparse(matrix: Any, name: str, options: ReadOptions) -> EdgeList:
    """A cell whose mirror is not stored is an edge too, as in a nearest-neighbour graph."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} is not square: it is {matrix.shape[0]:,} × {matrix.shape[1]:,}")
    cells = sparse.coo_array(matrix, copy=True)
    cells.sum_duplicates()
    apart = cells.row != cells.col
    pairs = np.column_stack([cells.row, cells.col])[apart]
    vertices = Rows(name=name, ids=range(matrix.shape[0]))
    return edge_list(vertices, pairs, cells.data[apart].astype(np.float64), options)


def edges_of_graphml(text: str, name: str, options: ReadOptions) -> EdgeList:
    import networkx

    if "<!ENTITY" in text:
        raise InputError(f"{name} defines XML entities, which can expand without limit")
    try:
        decoded = re.sub(r"^\s*(<\?xml.*?\?>)?", "", text)  # so the declared encoding is past
        graph = networkx.read_graphml(io.BytesIO(decoded.encode()), force_multigraph=True)
    except (SyntaxError, ValueError, KeyError, networkx.NetworkXError) as error:
        raise InputError(f"{name} is not valid GraphML: {error}") from error
    return edges_of_networkx(graph, name, options)


def edges_of_networkx(graph: Any, name: str, options: ReadOptions) -> EdgeList:
    position = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    defaults = graph.graph.get("edge_default", {})
    keys = {str(key).lower(): key for data in (defaults, *(e[2] for e in edges)) for key in data}
    title = next((key for key in (options.weights, *_WEIGHT_NAMES) if key in keys), "")
    weights = np.ones(len(edges))
    if title:
        cells = [data.get(keys[title], defaults.get(keys[title])) for _, _, data in edges]
        weights = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(
            np.float64
        )
    elif edges:
        notify(f"{name} has no edge attribute {' or '.join(_WEIGHT_NAMES)}, so each edge weighs 1")
    pairs = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    classes = _node_classes(graph, name, options.label) if options.label else None
    vertices = Rows(name=name, ids=[str(node) for node in graph], classes=classes)
    return edge_list(vertices, pairs, weights, directed(options, title))


def _node_classes(graph: Any, name: str, label: str) -> Ints:
    labels = []
    for node, data in graph.nodes(data=True):
        found = [value for key, value in data.items() if str(key).lower() == label.lower()]
        if not found:
            known = ", ".join(map(str, data)) or "none"
            raise InputError(f"--label {label}: in {name}, the attributes of {node!r} are {known}")
        labels.append(str(found[0]))
    return np.unique(labels, return_inverse=True)[1]


def directed(options: ReadOptions, title: str) -> ReadOptions:
    """The name of the weights gives their direction, unless --weights does."""
    if title not in names.DIRECTIONS:
        return options
    if options.weights not in (None, title):
        notify(f"the weights are named {title}, but are read as --weights {options.weights} says")
    return replace(options, weights=options.weights or title)


def edge_list(vertices: Rows, pairs: Ints, weights: Floats, options: ReadOptions) -> EdgeList:
    """Without loops, and with each edge once."""
    name, ids = vertices.name, vertices.ids
    u, v = np.sort(pairs.astype(np.int64), axis=1).T

    def describe(edge: int) -> str:
        return f"{name}: the edge {ids[u[edge]]!r} – {ids[v[edge]]!r}"

    if len(loops := np.flatnonzero(u == v)) > 0:
        notify(f"{name}: ignored {len(loops):,} self-loop(s), the first at {ids[u[loops[0]]]!r}")
        u, v, weights = u[u != v], v[u != v], weights[u != v]
    for edge in np.flatnonzero(~np.isfinite(weights))[:1].tolist():
        raise InputError(f"{describe(edge)} has no finite weight")
    _, first, same = np.unique(u * len(ids) + v, return_index=True, return_inverse=True)
    for edge in np.flatnonzero(~agree(weights, weights[first[same]], 0))[:1].tolist():
        both = f"{weights[first[same[edge]]]:.9g} and {weights[edge]:.9g}"
        raise InputError(f"{describe(edge)} stands twice, with the weights {both}")
    return EdgeList(
        name=name,
        ids=ids,
        classes=vertices.classes,
        pairs=np.column_stack([u[first], v[first]]),
        weights=weights[first],
        direction=options.weights,
        non_edge=options.non_edge,
    )
