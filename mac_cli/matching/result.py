"""A matching, and the signature of everything that finds one."""

from typing import NamedTuple, Protocol

import numpy as np

from mac_cli.arrays import Floats, Ints
from mac_cli.graphs.protocol import Graph
from mac_cli.progress import Progress


class Matching(NamedTuple):
    pairs: Ints  # best first, each with its lower vertex first
    weights: Floats
    certified: bool  # proved optimal on the complete graph

    @classmethod
    def ranked(cls, graph: Graph, pairs: Ints, certified: bool) -> "Matching":
        u, v = pairs.min(axis=1), pairs.max(axis=1)
        weights = graph.weights(u, v)
        order = np.lexsort([u, -weights if graph.is_similarity else weights])
        return cls(np.column_stack([u, v])[order], weights[order], certified)


class Matcher(Protocol):
    def __call__(self, graph: Graph, edges: int, progress: Progress = ...) -> Matching: ...


def completed(pairs: Ints, edges: int, size: int) -> Ints:
    """Pair free vertices, in order, until there are `edges` pairs."""
    is_free = np.ones(size, np.bool_)
    is_free[pairs] = False
    extra = np.flatnonzero(is_free)[: 2 * (edges - len(pairs))]
    return np.concatenate([pairs, extra.reshape(-1, 2)])
