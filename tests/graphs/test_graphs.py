"""Each kind of graph, against its full matrix."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mac_cli.graphs import mean_distance
from mac_cli.graphs.l2 import l2_graph
from mac_cli.graphs.nearest import nearest
from mac_cli.vectors.sets import Contraction, Runs
from tests import naive


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("matrix_size", [0, 2500])
def test_contraction_averages_the_weights(kind, matrix_size, monkeypatch):
    monkeypatch.setattr(mean_distance, "MATRIX_SIZE", matrix_size)
    rng = np.random.default_rng(0)
    graph, matrix = naive.random_graph(rng, kind, 700)
    for size in (300, 40):
        parent = rng.permutation(np.arange(graph.size) % size)
        contraction = Contraction.weighing(parent, rng.random(graph.size))
        shares = np.zeros((size, graph.size))
        shares[parent, np.arange(graph.size)] = contraction.share
        graph, matrix = graph.contract(contraction), shares @ matrix @ shares.T
        u, v = np.nonzero(~np.eye(size, dtype=bool))
        every = np.arange(size)
        np.testing.assert_allclose(graph.weights(u.copy(), v.copy()), matrix[u, v], atol=1e-12)
        np.testing.assert_allclose(graph.block(every, every)[u, v], matrix[u, v], atol=1e-12)


@pytest.mark.parametrize("kind", ["cosine", "l2", "dense"])
def test_nearest_neighbours_in_other_groups(kind):
    rng = np.random.default_rng(1)
    graph, matrix = naive.random_graph(rng, kind, 1400)
    group = rng.integers(5, size=graph.size)
    costs = np.where(group[:, None] == group, np.inf, -matrix if graph.is_similarity else matrix)
    assert np.array_equal(nearest(graph, 3, group).vertex, np.argsort(costs, axis=1)[:, :3])


@pytest.mark.parametrize("kind", naive.KINDS)
def test_sums_within_runs(kind):
    rng = np.random.default_rng(2)
    graph, matrix = naive.random_graph(rng, kind, 900)
    runs = Runs.of(rng.permutation(900)[:800], np.array([1, 2, 600, 7, 190]))
    factors = rng.integers(-1, 2, 800) * rng.random(800)
    together = (runs.run[:, None] == runs.run) & ~np.eye(800, dtype=bool)
    expected = (matrix[runs.vertex][:, runs.vertex] * together) @ factors
    np.testing.assert_allclose(graph.sums_within(runs, factors), expected, atol=1e-9)


def test_distances_in_many_dimensions_keep_their_digits():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(3, 200))[np.arange(90) % 3]
    points += 10.0 ** rng.integers(-12, 1, (90, 1)) * rng.normal(size=points.shape)
    found = l2_graph(points).block(np.arange(90), np.arange(90))
    assert found == pytest.approx(cdist(points, points), rel=1e-13, abs=0)
