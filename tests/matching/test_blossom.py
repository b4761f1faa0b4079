"""The sparse solver, against brute force and rustworkx."""

import functools

import numpy as np
import pytest
import rustworkx

from mac_cli.matching.blossom import BlossomSolver

CEILING = 2**40  # dearer than any real matching here, so absent pairs are a last resort


def random_edges(rng, size):
    """Dense, sparse or disconnected; tied, spread out or geometric."""
    pairs = np.column_stack(np.triu_indices(size, 1))
    keep = rng.random(len(pairs)) < rng.choice([1.0, 0.6, 3 / size, 1.5 / size])
    if rng.random() < 0.25:
        part = rng.integers(3, size=size)
        keep &= part[pairs[:, 0]] == part[pairs[:, 1]]
    pairs = rng.permutation(pairs[keep])
    if rng.random() < 0.4:
        points = rng.normal(size=(size, 2)) + 8 * rng.integers(3, size=(size, 2))
        lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        return pairs, 2 * (lengths * rng.choice([2, 1000])).astype(np.int64)
    return pairs, 2 * rng.integers(rng.choice([1, 2, 4, 20, 10**6]), size=len(pairs))


def brute_force(size, pairs, costs):
    """The least cost for every number of edges."""
    cost = dict(zip(map(tuple, pairs.tolist()), costs.tolist(), strict=True))

    @functools.cache
    def best(vertices, edges):
        if edges == 0:
            return 0
        first, *rest = vertices
        options = [
            cost.get((first, v), CEILING) + best(tuple(u for u in rest if u != v), edges - 1)
            for v in rest
        ]
        if len(rest) >= 2 * edges:
            options.append(best(tuple(rest), edges))
        return min(options)

    return [best(tuple(range(size)), edges) for edges in range(size // 2 + 1)]


def by_rustworkx(size, edges, pairs, costs):
    """Dummy vertices absorb all but 2·edges of the real ones."""
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(2 * size - 2 * edges))
    for (u, v), cost in zip(pairs.tolist(), costs.tolist(), strict=True):
        graph.add_edge(u, v, CEILING - cost)
    for dummy in range(size, len(graph)):
        graph.add_edges_from([(dummy, v, 2 * CEILING) for v in range(size)])
    matching = rustworkx.max_weight_matching(graph, weight_fn=int)
    return edges * CEILING - sum(graph.get_edge_data(*e) for e in matching if max(e) < size)


def solve(size, edges, pairs, costs, batches=1):
    solver = BlossomSolver(size, edges, CEILING)
    for batch in np.array_split(np.arange(len(pairs)), batches):
        matching = solver.solve(pairs[batch], costs[batch])
    assert len(np.unique(matching)) == matching.size <= 2 * edges
    cost = dict(zip(map(tuple, pairs.tolist()), costs.tolist(), strict=True))
    total = sum(cost[u, v] for u, v in matching.tolist()) + (edges - len(matching)) * CEILING
    return total, solver


def nesting_depth(solver):
    parent = solver.state.node["parent"]
    nodes, depth = np.arange(len(solver.state.vertex)), 0
    while len(nodes := parent[nodes][parent[nodes] >= 0]):
        depth += 1
    return depth


@pytest.mark.parametrize("batches", [1, 3])
def test_every_size_equals_brute_force(batches):
    rng = np.random.default_rng(batches)
    for _ in range(1500):
        size = int(rng.integers(2, 11))
        pairs, costs = random_edges(rng, size)
        for edges, best in enumerate(brute_force(size, pairs, costs)):
            assert solve(size, edges, pairs, costs, batches)[0] == best


@pytest.mark.parametrize("batches", [1, 2, 6])
def test_larger_graphs_equal_rustworkx_and_reach_nested_blossoms(batches):
    rng = np.random.default_rng(10 + batches)
    nested = expanded = 0
    for _ in range(700):
        size = int(rng.integers(11, 60))
        edges = size // 2 if rng.random() < 0.6 else int(rng.integers(1, size // 2))
        pairs, costs = random_edges(rng, size)
        total, solver = solve(size, edges, pairs, costs, batches)
        assert total == by_rustworkx(size, edges, pairs, costs)
        nested += nesting_depth(solver) >= 3
        expanded += solver.state.counters["expansions"][0] > 0
    assert nested > 50
    assert expanded > 50


def test_blossoms_nest_deeper_than_the_stack():
    # Each further pair of vertices closes a dearer triangle around all the earlier ones.
    layers = 5000
    left, right = np.arange(1, 2 * layers, 2), np.arange(2, 2 * layers + 1, 2)
    pendant = [[0, 2 * layers + 1]]
    pairs = np.vstack([np.c_[left, right], np.c_[left - 1, left], np.c_[left - 1, right], pendant])
    costs = np.r_[0 * left, 2 * right, 2 * right, 10**9]
    total, solver = solve(2 * layers + 2, layers + 1, pairs, costs)
    assert total == 10**9
    assert nesting_depth(solver) == layers
