"""The best pairs of any data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mac_cli.errors import notify
from mac_cli.jobs.engines import Engine
from mac_cli.matching.result import Matcher, Matching, free_vertices, match_rows
from mac_cli.metrics.metric import Metric
from mac_cli.reading.model import Data, EdgeList, Matrix, Points
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.progress import Progress, silent


class Pairing(NamedTuple):
    matching: Matching
    unmatched: Ints
    engine: Engine


def pair_rows(
    data: Data,
    metric: Metric,
    edges: int | None,
    asked: Engine,
    matcher: Matcher | None = None,
    progress: Progress = silent,
) -> Pairing:
    """By the engine's own matcher, unless another is given."""
    engine = asked.chosen_for(data)
    graph, match = engine.graph(data, metric), matcher or engine.match
    found = match_rows(graph, edges, match, progress)
    if found.loss is None and (tamed := _with_a_smaller_penalty(data, metric.is_similarity)):
        again = match_rows(engine.graph(tamed, metric), edges, match, progress)
        found = Matching.ranked(graph, again.pairs, certified=True) if again.certified else found
    if found.loss is None:
        engine.note_unproved("the pairs", asked.name)
    if isinstance(data, EdgeList):
        _note_non_edges(data, found.pairs)
    return Pairing(found, free_vertices(found.pairs, data.size), engine)


def _with_a_smaller_penalty(data: Data, is_similarity: bool) -> Data | None:
    """The same best matchings, with digits left for the other weights.

    Once the worst weight outweighs any sum of differences between the others, a best matching has
    as few of it as there can be, and is the best of those. How much worse it is changes nothing.
    """
    if isinstance(data, Points):
        return None
    sign = -1 if is_similarity else 1
    listed = data.matrix if isinstance(data, Matrix) else data.weights
    absent = 0.0 if isinstance(data, Matrix) else data.non_edge or 0.0
    costs = sign * np.append(listed, absent)
    penalty = costs.max()
    others = costs[costs < penalty]
    if len(others) == 0:
        return None
    enough = float(others.max()) + data.size * (float(others.max()) - float(others.min()))
    if not others.max() < enough < penalty:
        return None

    def tamed(weights: Floats) -> Floats:
        return np.where(weights == sign * penalty, sign * enough, weights)

    if isinstance(data, Matrix):
        return replace(data, matrix=tamed(listed)) if penalty != 0 else None
    return replace(data, weights=tamed(listed), non_edge=float(tamed(np.array(absent))))


def _note_non_edges(graph: EdgeList, pairs: Ints) -> None:
    def keys(ends: Ints) -> Ints:
        found: Ints = ends.min(axis=1) * graph.size + ends.max(axis=1)
        return found

    if len(absent := pairs[~np.isin(keys(pairs), keys(graph.pairs))]) > 0:
        u, v = (graph.ids[end] for end in absent[0].tolist())
        notify(
            f"{len(absent):,} of the {len(pairs):,} pairs are no edge of {graph.name}, such as "
            f"{u!r} – {v!r}: for fewer pairs, give --edges"
        )
