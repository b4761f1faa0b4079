"""Equal groups and trees beside their peers: `python -m benchmarks.quality [PART...]`."""

import statistics
from functools import partial

import numpy as np

from benchmarks import inputs
from benchmarks.harness import Table, measure, run_chosen
from benchmarks.two_means import two_means_tree
from mac_cli.catalogue.entries import entry_named
from mac_cli.catalogue.named import named_points
from mac_cli.jobs.method import Method, mac_for
from mac_cli.jobs.run import cluster
from mac_cli.metrics.entries import metric_named
from mac_cli.support.arrays import Floats, Ints
from mac_cli.tree.objectives import score_tree
from mac_cli.vectors.features import unit_rows

SETS = ["iris", "wine", "glass", "seeds", "ecoli", "yeast", "segmentation", "digits", "pendigits"]


def our_groups(points: Floats, k: int) -> float:
    from mac_cli import EqualSizeClustering

    return sum_of_squares(points, EqualSizeClustering(k).fit_predict(points))


def constrained_groups(points: Floats, k: int) -> float:
    from k_means_constrained import KMeansConstrained

    sizes = len(points) // k, -(-len(points) // k)
    return sum_of_squares(points, KMeansConstrained(k, *sizes, random_state=0).fit_predict(points))


def sum_of_squares(points: Floats, labels: Ints) -> float:
    assert np.ptp(np.bincount(labels)) <= 1
    groups = (points[labels == group] for group in range(labels.max() + 1))
    return float(sum(group.var(axis=0).sum() * len(group) for group in groups))


def groups() -> None:
    header = ["data", "groups", "our sum of squares", "ratio", "ours, s", "theirs, s", "ratio"]
    table, ratios = Table("groups", header), []

    def compare(title: str, name: str, rows: int | None, k: int) -> float:
        data = partial(inputs.named, name, rows)
        ours = measure(partial(our_groups, k=k), data, warm_up=1000)
        peer = measure(partial(constrained_groups, k=k), data, repeats=1, warm_up=2 * k)
        ratio, times = ours.result / peer.result, (ours.seconds, peer.seconds)
        table.add(title, k, ours.result, f"{ratio:.4f}", *times, times[0] / times[1])
        return ratio

    for name in SETS:
        ratios.append(compare(f"`{name}`", name, None, entry_named(name).classes))
    table.add("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.4f}", "", "", "")
    compare("`letter`, 2,000 rows", "letter", 2000, 100)
    for k in (3, 1000, 5000):
        ours = measure(partial(our_groups, k=k), partial(inputs.named, "letter"), warm_up=3 * k)
        table.add("`letter`, 20,000 rows", k, ours.result, "", ours.seconds, "not run", "")
    table.publish()


def trees() -> None:
    header = ["data", "metric", "MAC", "refined MAC", "balanced 2-means", "refining, s"]
    table = Table("gains", header)
    for name in SETS:
        data = named_points(entry_named(name))
        for metric in ("cosine", "l2"):
            is_cosine = metric == "cosine"
            plain, refined = (
                cluster(data, Method(mac_for(is_cosine), metric_named(metric), refine=refine), 1)
                for refine in (False, True)
            )
            two_means = two_means_tree(
                unit_rows(data.features).values if is_cosine else data.features
            )
            average = cluster(data, Method("average", metric_named(metric)), 1)
            built = [plain.tree, refined.tree, two_means, average.tree]
            objectives = [score_tree(plain.graph, tree).objective for tree in built]
            *gains, unit = (objective.score - objective.random_tree for objective in objectives)
            shares = [f"{gain / unit:.3f}" for gain in gains]
            extra = f"{max(refined.seconds - plain.seconds, 0):.1f}"
            table.add(f"`{name}`", "cosine" if is_cosine else "l2", *shares, extra)
    table.publish()


if __name__ == "__main__":
    run_chosen(groups, trees)
