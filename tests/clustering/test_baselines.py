import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import squareform

from mac_cli.clustering.affinity import affinity_tree
from mac_cli.clustering.baselines import random_tree, scipy_tree
from mac_cli.tree.cuts import cut
from mac_cli.tree.objectives import score_tree
from tests import naive


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("tied", [False, True])
def test_affinity_edges_form_the_minimum_spanning_tree(kind, tied):
    rng = np.random.default_rng(0)
    for size in (2, 9, 60, 61, 400):
        graph, matrix = naive.random_graph(rng, kind, size, tied)
        costs = 20 - matrix if graph.is_similarity else 20 + matrix
        expected = np.sort(matrix[minimum_spanning_tree(np.triu(costs, 1)).nonzero()])
        tree = affinity_tree(graph)
        assert np.sort(tree.weights) == pytest.approx(expected)
        for (left, right), weight in zip(naive.sides(tree.linkage), tree.weights, strict=True):
            assert np.isclose(matrix[np.ix_(left, right)], weight).any()


@pytest.mark.parametrize("linkage", ["single", "average"])
def test_each_affinity_round_joins_every_cluster_to_its_nearest(linkage):
    graph, matrix = naive.random_graph(np.random.default_rng(1), "l2", 120)
    tree, between = affinity_tree(graph, linkage), np.min if linkage == "single" else np.mean
    for level in tree.levels:
        labels, clusters = cut(tree, level.clusters), range(level.clusters)
        gaps = np.array(
            [[between(matrix[labels == a][:, labels == b]) for a in clusters] for b in clusters]
        )
        np.fill_diagonal(gaps, np.inf)
        joined = connected_components(np.eye(level.clusters)[gaps.argmin(axis=1)], False)[1]
        assert naive.same_groups(joined[labels], cut(tree, level.clusters - level.edges))


@pytest.mark.parametrize("method", ["average", "weighted", "single", "complete"])
@pytest.mark.parametrize("kind", ["cosine", "l2"])
def test_linkages_are_scipys(method, kind):
    graph, matrix = naive.random_graph(np.random.default_rng(2), kind, 200)
    distances = squareform(1 - matrix if graph.is_similarity else matrix, checks=False)
    expected = hierarchy.linkage(distances, method)
    np.testing.assert_allclose(scipy_tree(graph, method).linkage, expected, atol=1e-12)


def test_random_trees_average_to_the_stated_score():
    rng = np.random.default_rng(3)
    graph, _ = naive.random_graph(rng, "l2", 12)
    objectives = [score_tree(graph, random_tree(12, rng)).objective for _ in range(600)]
    scores = np.array([objective.score for objective in objectives])
    assert abs(scores.mean() - objectives[0].random_tree) < 4 * scores.std() / np.sqrt(600)
