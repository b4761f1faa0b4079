"""What a page shows of the rows, whatever their clusters. A tree's folder keeps it as JSON."""

import json
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from mac_cli.errors import silenced
from mac_cli.graphs.protocol import Graph
from mac_cli.metrics import geo
from mac_cli.metrics.metric import Metric
from mac_cli.output import plane
from mac_cli.output.text import clipped
from mac_cli.reading.model import EdgeList, Points, Rows
from mac_cli.support.arrays import Array, Floats, Ints, sums_by

Portrait: TypeAlias = dict[str, Any]

# These keep a page under 5 MB.
ALL_ROWS, SAMPLED_ROWS, SAMPLED_ID = 20_000, 10_000, 100
MOST_CLASSES = 500
_ID_BYTES, _CELLS, _MOST_COLUMNS, _MOST_LEVELS, _MOST_LINKS = 700_000, 360_000, 64, 50, 30_000
_SMALL_GROUP = 50  # rows; a sample takes smaller groups whole


def portrait_of(
    data: Rows, groups: Ints, metric: Metric | None = None, graph: Graph | None = None
) -> Portrait:
    rows = shown_rows(data.ids, groups)
    view = _view(data, metric, graph, rows)
    return {
        "rows": rows.tolist(),
        "view": view and _packed(view),
        "columns": _columns(data, rows, groups[rows]) if isinstance(data, Points) else [],
        "links": _links(data) if len(rows) == data.size else None,
        "class_names": list(map(clipped, data.class_names[:MOST_CLASSES])),
    }


def shown_rows(ids: Sequence[str | int], groups: Ints) -> Ints:
    """All, or else a random sample."""
    if len(ids) <= ALL_ROWS and _bytes_of(ids).sum() <= _ID_BYTES:
        return np.arange(len(ids))
    lots = np.random.default_rng(0).random(len(ids))
    are_small = len(ids) < _SMALL_GROUP * (groups.max() + 1)
    rows = np.argsort(lots[groups] if are_small else lots, kind="stable")[:SAMPLED_ROWS]
    needed = np.cumsum(_bytes_of([clipped(str(ids[row]), SAMPLED_ID) for row in rows.tolist()]))
    return np.sort(rows[needed <= _ID_BYTES][: len(ids) - 1])


def _bytes_of(ids: Sequence[str | int]) -> Ints:
    texts = map(json.dumps, ids)
    return np.array([len(text) + 5 * text.count("<") + 1 for text in texts])


def _view(data: Rows, metric: Metric | None, graph: Graph | None, rows: Ints) -> plane.View | None:
    if isinstance(data, EdgeList) and len(data.pairs) < data.size * (data.size - 1) // 2:
        return plane.by_links(data.size, data.pairs, rows)
    if isinstance(data, Points) and metric and data.features.shape[1] == 2:
        both = _values(data, rows, np.arange(2))
        if metric.takes == "places":
            places = Points(name=data.name, ids=rows.tolist(), account=data.account, features=both)
            with silenced():
                return plane.on_a_map(*geo.degrees_of(places, geo.fit(data)))
        if metric.name in ("l2", "manhattan") and data.means is None:
            return plane.View("The two columns", both, (_title(data, 0), _title(data, 1)))
    return plane.by_weights(graph, rows) if graph else None


def _packed(view: plane.View) -> dict[str, Any]:
    """A place is low + step × its whole number."""
    low, high = view.places.min(axis=0), view.places.max(axis=0)
    step = float(np.max(high / 9999 - low / 9999)) or 1.0
    codes = np.rint((view.places / 2 - low / 2) / step * 2).astype(np.int64)
    return view._asdict() | {"places": codes.T.tolist(), "low": low[:2].tolist(), "step": step}


def _links(data: Rows) -> list[int] | None:
    if isinstance(data, EdgeList) and len(data.pairs) <= _MOST_LINKS:
        return list(data.pairs.ravel().tolist())
    return None


def _columns(points: Points, rows: Ints, groups: Ints) -> list[dict[str, Any]]:
    """Of many, those that differ most between these groups."""
    places, most = np.arange(points.features.shape[1]), min(_MOST_COLUMNS, _CELLS // len(rows))
    if len(places) > most:
        places = np.sort(_most_telling(points.features[rows], groups, most))
    columns = []
    for place, values in zip(places.tolist(), _values(points, rows, places).T, strict=True):
        if place in points.categories:
            columns.append(_coded(values.astype(np.int64), points.categories[place]))
        else:
            columns.append(_measured(values))
        columns[-1]["name"] = _title(points, place)
    return columns


def _most_telling(features: Any, groups: Ints, count: int) -> Ints:
    cells = sparse.coo_array(features, dtype=np.float64)
    used, column = np.unique(cells.col, return_inverse=True)
    largest = np.zeros(len(used))
    np.maximum.at(largest, column, np.abs(cells.data))
    values, sizes = cells.data / np.where(largest > 0, largest, 1)[column], np.bincount(groups)
    sums = sparse.csr_array((values, (groups[cells.row], column)), (len(sizes), len(used)))
    common = sums_by(column, values) ** 2 / len(groups)
    between = (1 / np.maximum(sizes, 1)) @ sums.power(2) - common
    share = between / (sums_by(column, values**2) - common + 1e-9)
    return np.asarray(used[np.argsort(-share, kind="stable")[:count]], np.int64)


def _values(points: Points, rows: Ints, places: Ints) -> Floats:
    """In the user's units."""
    values = points.features[rows][:, places]
    dense: Floats = (values if isinstance(values, np.ndarray) else values.toarray()).astype(float)
    if points.means is None or points.spreads is None:
        return dense
    return dense * points.spreads[places] + points.means[places]


def _title(points: Points, place: int) -> str:
    name = points.account.feature_name(place)
    is_numbered = all(isinstance(column, int) for column, _ in points.account.features)
    if is_numbered and points.titles:
        return points.titles[int(name) - 1]
    return clipped("column " * is_numbered + name)


def _measured(values: Floats) -> dict[str, Any]:
    """A value is low + step × its code, to four digits of the column's range or more."""
    low, half_range = float(values.min()), float(values.max() / 2 - values.min() / 2)
    step = 10.0 ** max(math.floor(math.log10(half_range or 1)) - 3, -300)
    step = max(step, 1) if np.all(values == np.rint(values)) else step
    codes = np.rint((values / 2 - low / 2) / step * 2).astype(np.int64)
    return {"low": low, "step": step, "codes": codes.tolist()}


def _coded(codes: Array, levels: Sequence[str]) -> dict[str, Any]:
    """The commonest levels, and -1 for any other."""
    kept = np.argsort(-np.bincount(codes), kind="stable")[:_MOST_LEVELS]
    number = np.full(len(levels), -1)
    number[kept] = np.arange(len(kept))
    return {"levels": [clipped(levels[c], 30) for c in kept], "codes": number[codes].tolist()}
