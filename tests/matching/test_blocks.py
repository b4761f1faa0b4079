"""The near-exact ways: the blocks engine, --epsilon, and sampled scores."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs

from mac_cli import linkage, match
from mac_cli.clustering.baselines import random_tree
from mac_cli.clustering.guarantees import has_guarantee
from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import power_of_two
from mac_cli.graphs import sampling
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.squares import RootMeanSquareGraph
from mac_cli.jobs import engines
from mac_cli.matching import pricing
from mac_cli.matching.blocks import passes
from mac_cli.matching.pricing import exact_matching
from mac_cli.matching.result import Matching
from mac_cli.tree.objectives import score_tree
from tests import naive

POINTS = make_blobs(2501, 8, centers=12, random_state=0)[0]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(passes, "EXACT_SIZE", 100)
    monkeypatch.setattr(passes, "BLOCK_SIZE", 200)


@pytest.mark.parametrize("kind", [CosineGraph, RootMeanSquareGraph])
@pytest.mark.parametrize("edges", [1, 400, 1250])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_blocks_get_most_of_the_exact_gain(kind, edges, form):
    graph, every = kind.of(form(POINTS)), np.arange(len(POINTS))
    found, chance = passes.block_matching(graph, edges), edges * graph.block(every, every).mean()
    assert len(np.unique(found.pairs)) == 2 * edges
    assert not found.certified
    best = exact_matching(graph, edges).weights.sum()
    assert 0.98 < (found.weights.sum() - chance) / (best - chance) <= 1 + 1e-9


def test_a_later_pass_never_costs_more():
    graph = RootMeanSquareGraph.of(POINTS)
    pairs = exact_matching(graph, 900).pairs
    later = passes.later_pass(graph, graph.centroids.means.values, pairs, [0])
    assert sorted(np.sort(later).tolist()) == sorted(pairs.tolist())


@pytest.mark.parametrize("metric", ["cosine", "l2"])
@pytest.mark.parametrize("schedule", ["power-of-two", "halving", "for-k"])
def test_the_seed_alone_decides_the_tree(metric, schedule):
    def tree(**options):
        return linkage(POINTS[:1111], metric, schedule=schedule, n_clusters=5, **options)

    one = tree(engine="blocks", n_jobs=1)
    assert np.array_equal(one, tree(engine="blocks", n_jobs=3))
    assert not np.array_equal(one, tree(engine="blocks", random_state=1))
    assert np.array_equal(one[:, 2], tree(engine="exact")[:, 2])  # the same levels


@pytest.mark.parametrize("distinct", [1, 10])
def test_duplicates_are_paired_with_each_other(distinct):
    row = np.random.default_rng(0).permutation(3000) % distinct
    assert np.mean(np.ptp(row[match(POINTS[row], engine="blocks")], axis=1) == 0) > 0.99


def test_the_output_names_the_engine_and_the_limits_hold(mac, monkeypatch):
    monkeypatch.setattr(engines, "AUTO_EXACT_ROWS", 150)
    monkeypatch.setattr(engines, "ALL_PAIRS_ROWS", 170)
    for command in ("run", "split", "match"):
        assert [mac.json(command, name)["engine"] for name in ("iris", "wine")] == [
            "exact",
            "blocks",
        ]
    assert "root mean square" in mac("run", "wine", "--metric", "l2").out
    assert "170 rows, not 178: use --engine blocks" in mac.error("run", "wine", "--engine", "exact")


def test_the_root_mean_square_is_over_all_pairs():
    graph = RootMeanSquareGraph.of(POINTS[:50])
    tree, every = mac_tree(graph, power_of_two, exact_matching), np.arange(50)
    squares = np.sum((POINTS[every, None] - POINTS[every]) ** 2, axis=2)
    means = [squares[np.ix_(left, right)].mean() for left, right in naive.sides(tree.linkage)]
    assert tree.weights == pytest.approx(np.sqrt(means))


def test_a_guarantee_without_certificates_needs_levels_above_the_average():
    def worst(graph, edges, progress):
        every = np.arange(graph.size)
        return Matching.ranked(
            graph, np.array(naive.best_pairs(graph.block(every, every), edges, False)), False
        )

    for size, matcher, expected in [
        (512, passes.block_matching, True),
        (500, passes.block_matching, False),
        (32, worst, False),
    ]:
        graph = CosineGraph.of(np.abs(POINTS[:size]))
        assert (
            has_guarantee("power-of-two", graph, mac_tree(graph, power_of_two, matcher)) == expected
        )


@pytest.mark.parametrize("kind", naive.KINDS)
def test_epsilon_stops_early_and_its_loss_is_true(kind, monkeypatch):
    monkeypatch.setattr(pricing, "FIRST_EDGES", 1)
    rng, early = np.random.default_rng(1), 0
    for epsilon in [0.01, 0.1, 0.5] * 8:
        graph, matrix = naive.random_graph(rng, kind, 60)
        found = exact_matching(graph, 30, epsilon=epsilon)
        best = naive.best_weight(matrix, 30, graph.is_similarity)
        assert abs(found.weights.sum() - best) <= found.loss * abs(best) + 1e-9
        assert found.loss <= epsilon
        early += not found.certified
    assert early > 0


def test_a_sampled_value_has_the_error_that_it_states(monkeypatch):
    rng, errors = np.random.default_rng(2), []
    graph = RootMeanSquareGraph.of(POINTS[:300])
    trees = [random_tree(300, rng) for _ in range(40)]
    exact = [score_tree(graph, tree).objective.score for tree in trees]
    monkeypatch.setattr(sampling, "SAMPLED_ABOVE", 0)
    monkeypatch.setattr(sampling, "_PAIRS", 2000)
    for tree, score in zip(trees, exact, strict=True):
        sampled = score_tree(graph, tree).objective
        errors.append((sampled.score - score) / sampled.stderr)
    assert abs(np.mean(errors)) < 0.5
    assert 0.6 < np.std(errors) < 1.4
