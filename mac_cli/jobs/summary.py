"""A clustering with its scores, as the object that `--json` prints."""

from typing import Any, TypeAlias

from mac_cli.clustering.guarantees import guarantee
from mac_cli.jobs.run import Clustering
from mac_cli.jobs.split import Groups
from mac_cli.reading.account import what_was_read
from mac_cli.reading.model import Points
from mac_cli.support.names import FORMAT
from mac_cli.tree.flat_scores import flat_scores
from mac_cli.tree.hierarchy import Hierarchy
from mac_cli.tree.objectives import score_tree

Summary: TypeAlias = dict[str, Any]


def summarize(result: Clustering) -> Summary:
    method, is_points = result.method, isinstance(result.data, Points)
    summary = {
        **heading(method.algorithm, result.data.name, is_points, method.is_similarity),
        "read": what_was_read(result.data),
        "engine": result.engine.name if result.engine else None,
        "schedule": method.schedule if method.is_mac else None,
        "linkage": method.chosen_linkage or None,
        "root_mean_square": result.graph.stand_in is not None,
        "refined": method.refine and method.is_mac,
        "seed": method.seed,
        **flat_scores(result.labels, result.data.classes),
        "seconds": result.seconds,
        "objective": None,
        "dasgupta_cost": None,
        "levels": [],
    }
    return summary if result.tree is None else summary | _tree_scores(result, result.tree)


def summarize_groups(groups: Groups) -> Summary:
    is_points = isinstance(groups.data, Points)
    return {
        **heading("equal-size", groups.data.name, is_points, groups.graph.is_similarity),
        "read": what_was_read(groups.data),
        "engine": groups.engine.name,
        "seed": groups.engine.seed,
        **flat_scores(groups.labels, groups.data.classes),
        "seconds": groups.seconds,
        "objective": {
            "name": "sum of squares" if is_points else "weight within groups",
            "score": groups.score,
            "random_groups": groups.random_score,
        },
    }


def heading(algorithm: str, data: str, is_points: bool, is_similarity: bool) -> Summary:
    metric = "cosine" if is_similarity else "l2"
    return {
        "format": FORMAT,
        "algorithm": algorithm,
        "data": data,
        "metric": metric if is_points else "precomputed",
        "weights": "similarity" if is_similarity else "distance",
    }


def _tree_scores(result: Clustering, tree: Hierarchy) -> Summary:
    scores = score_tree(result.graph, tree)
    share = guarantee(tree.size, result.method.is_similarity) if result.has_guarantee else None
    return {
        "objective": scores.objective._asdict() | {"guarantee": share},
        "dasgupta_cost": scores.cost._asdict() if scores.cost else None,
        "levels": [
            level._asdict()
            | {
                "weight": sum(tree.weights[tree.rows_of(level)].tolist()),
                "merge_cost": sum(scores.merge_cost[tree.rows_of(level)].tolist()),
                "merge_revenue": sum(scores.merge_revenue[tree.rows_of(level)].tolist()),
            }
            for level in tree.levels
        ],
    }
