"""Sparse graphs side by side, one for each run, and coarser ones made from them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mac_cli.support.arrays import Floats, Ints, sums_by
from mac_cli.support.compiled import kernel
from mac_cli.vectors.sets import Runs

COARSEST = 40  # vertices of a run
_LOCAL = 2**12  # vertices are shuffled within spans of this many, which stay in the cache


class Network(NamedTuple):
    """Each edge is an arc from either end. Those of vertex v are start[v]:start[v + 1]."""

    start: Ints
    head: Ints
    weight: Floats  # positive if the two ends belong together
    mass: Floats  # of each vertex
    first: Ints  # each run's first vertex, and then the end

    @classmethod
    def within(cls, attractions: sparse.csr_array, mass: Floats, runs: Runs) -> "Network":
        """Vertex i is the runs' entry i. No edge joins two runs."""
        rows, entry = attractions[runs.vertex], np.full(attractions.shape[0], -1)
        entry[runs.vertex] = np.arange(len(runs.vertex))
        head = entry[rows.indices]
        inside = (head >= 0) & (runs.run[head] == np.repeat(runs.run, np.diff(rows.indptr)))
        start = np.concatenate([[0], np.cumsum(inside)])[rows.indptr]
        return cls(start, head[inside], rows.data[inside], mass[runs.vertex], runs.start)

    @property
    def run(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def coarsened(fine: Network, kind: Ints, rng: np.random.Generator) -> tuple[Network, Ints]:
    """Merge pairs of vertices of the same kind. Returns each vertex's new one too. O(m)."""
    size = len(fine.mass)
    mate, waiting = np.full(size, -1), np.full(size, -1)
    _match(fine, kind, rng.random(size), np.arange(size), waiting, mate)
    leads = mate >= np.arange(size)
    before = np.concatenate([[0], np.cumsum(leads)])
    parent = before[np.minimum(mate, np.arange(size))]
    arcs = np.empty_like(fine.head), np.empty_like(fine.weight)
    start = np.zeros(before[-1] + 1, np.int64)
    coarse = Network(start, *arcs, sums_by(parent, fine.mass), before[fine.first])
    _contract(fine, mate, parent, np.full(before[-1], -1), coarse)
    return coarse, parent


@kernel
def _match(
    network: Network, kind: Ints, luck: Floats, order: Ints, waiting: Ints, mate: Ints
) -> None:
    """Greedily, in a random order. A vertex that stays alone is its own mate."""
    for run in range(len(network.first) - 1):
        first, stop = network.first[run], network.first[run + 1]
        total, alone = 0.0, 0
        for vertex in range(first, stop):
            total += network.mass[vertex]
            other = vertex - int(luck[vertex] * ((vertex - first) % _LOCAL + 1))
            order[vertex], order[other] = order[other], order[vertex]
        heaviest = 2 * total / COARSEST
        if stop - first > COARSEST:
            for vertex in order[first:stop]:
                if mate[vertex] < 0:
                    other = _best_neighbor(network, kind, luck, mate, vertex, heaviest)
                    if other >= 0:
                        mate[vertex], mate[other] = other, vertex
            for vertex in range(first, stop):
                alone += mate[vertex] < 0
        if 4 * alone > stop - first:
            _match_siblings(network, kind, first, stop, heaviest, waiting, mate)
        for vertex in range(first, stop):
            if mate[vertex] < 0:
                mate[vertex] = vertex


@kernel
def _best_neighbor(
    network: Network, kind: Ints, luck: Floats, mate: Ints, vertex: int, heaviest: float
) -> int:
    """Heavy edges to light vertices come first, which keeps the merged ones round and alike."""
    best, highest = -1, 0.0
    for arc in range(network.start[vertex], network.start[vertex + 1]):
        other = network.head[arc]
        if mate[other] < 0 and kind[other] == kind[vertex]:
            mass = network.mass[other]
            rating = network.weight[arc] / np.sqrt(max(mass, 1.0)) * (1 + 0.01 * luck[other])
            if rating > highest and network.mass[vertex] + mass <= heaviest:
                best, highest = other, rating
    return best


@kernel
def _match_siblings(
    network: Network, kind: Ints, first: int, stop: int, heaviest: float, waiting: Ints, mate: Ints
) -> None:
    """Around a hub few vertices find a mate. So match those that cling to the same one, or none."""
    loner = -1
    for vertex in range(first, stop):
        if mate[vertex] >= 0 or 2 * network.mass[vertex] > heaviest:
            continue
        hub, highest = -1, 0.0
        for arc in range(network.start[vertex], network.start[vertex + 1]):
            if network.weight[arc] > highest:
                hub, highest = network.head[arc], network.weight[arc]
        other, left_waiting = waiting[hub] if hub >= 0 else loner, vertex
        if other >= 0 and kind[other] == kind[vertex]:
            mate[vertex], mate[other], left_waiting = other, vertex, -1
        if hub >= 0:
            waiting[hub] = left_waiting
        else:
            loner = left_waiting


@kernel
def _contract(fine: Network, mate: Ints, parent: Ints, latest_arc: Ints, coarse: Network) -> None:
    arcs = 0
    for lead in range(len(mate)):
        if mate[lead] < lead:
            continue
        merged, first = parent[lead], arcs
        for member in range(1 + (mate[lead] != lead)):
            vertex = mate[lead] if member else lead
            for arc in range(fine.start[vertex], fine.start[vertex + 1]):
                head = parent[fine.head[arc]]
                if latest_arc[head] >= first:
                    coarse.weight[latest_arc[head]] += fine.weight[arc]
                elif head != merged:
                    coarse.head[arcs], coarse.weight[arcs] = head, fine.weight[arc]
                    latest_arc[head] = arcs
                    arcs += 1
        coarse.start[merged + 1] = arcs
