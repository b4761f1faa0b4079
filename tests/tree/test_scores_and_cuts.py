import numpy as np
import pytest
from scipy.cluster import hierarchy
from sklearn.metrics import adjusted_rand_score, rand_score

from mac_cli.clustering.baselines import random_tree
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.jobs.method import Method, usual_metric
from mac_cli.jobs.run import cluster
from mac_cli.reading.model import Points
from mac_cli.support import names
from mac_cli.tree.cuts import cut
from mac_cli.tree.flat_scores import flat_scores
from mac_cli.tree.hierarchy import TreeBuilder
from mac_cli.tree.objectives import score_tree
from tests import naive


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("size", [2, 3, 30, 600])
def test_objectives_equal_a_sum_over_pairs(kind, size):
    rng = np.random.default_rng(size)
    graph, matrix = naive.random_graph(rng, kind, size)
    tree, upper = random_tree(size, rng), np.triu(matrix, 1)
    leaves, scores = naive.leaves_under_ancestor(tree.linkage), score_tree(graph, tree)
    if graph.is_similarity:
        assert scores.objective.score == pytest.approx((upper * (size - leaves)).sum())
        assert scores.cost.score == pytest.approx((upper * leaves).sum())
    else:
        assert scores.objective.score == pytest.approx((upper * leaves).sum())
        assert scores.objective.upper_bound == pytest.approx(size * upper.sum())
    if upper.min() < 0:
        assert scores.objective.upper_bound is None

    for row, (left, right) in enumerate(naive.sides(tree.linkage)):
        rest = np.setdiff1d(np.arange(size), left + right)
        cost = len(right) * matrix[left][:, rest].sum() + len(left) * matrix[right][:, rest].sum()
        assert scores.merge_cost[row] == pytest.approx(cost, rel=1e-12, abs=1e-7)
        revenue = len(rest) * matrix[left][:, right].sum()
        assert scores.merge_revenue[row] == pytest.approx(revenue, rel=1e-12, abs=1e-7)


@pytest.mark.parametrize("algorithm", [name for name in names.ALGORITHMS if name != "kmeans"])
def test_scipy_agrees_with_every_cut_despite_ties(algorithm):
    features = np.random.default_rng(0).integers(1, 4, size=(45, 2)).astype(float)
    points = Points(name="tied", ids=range(45), features=features)
    tree = cluster(points, Method(algorithm, usual_metric(algorithm)), 2).tree
    assert hierarchy.is_valid_linkage(tree.linkage)
    assert hierarchy.dendrogram(tree.linkage, no_plot=True)["leaves"] == tree.splits.order.tolist()
    for k in range(1, 46):
        labels = cut(tree, k)
        assert len(set(labels)) == k
        assert naive.same_groups(labels, hierarchy.fcluster(tree.linkage, k, "maxclust"))
        assert naive.same_groups(labels, hierarchy.cut_tree(tree.linkage, k).ravel())


def test_a_long_chain_is_cut_and_scored():
    size = 20_000
    builder = TreeBuilder(size)
    builder.add_level(np.c_[np.arange(size - 1), np.arange(1, size)], np.ones(size - 1))
    chain = builder.build()
    assert np.bincount(cut(chain, 3)).tolist() == [size - 2, 1, 1]
    # On a clique of unit weights every binary tree costs (n³ − n) / 3.
    cost = score_tree(CosineGraph.of(np.ones((size, 1))), chain).cost.score
    assert cost == pytest.approx((size**3 - size) / 3)


def test_the_rand_indexes_are_scikit_learns():
    rng = np.random.default_rng(0)
    for size in rng.integers(1, 12, 200):
        labels, classes = (rng.integers(rng.integers(1, 9), size=size) for _ in range(2))
        scores = flat_scores(labels, classes)
        assert scores["rand"] == rand_score(classes, labels)
        assert scores["adjusted_rand"] == adjusted_rand_score(classes, labels)
