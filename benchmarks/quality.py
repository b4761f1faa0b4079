"""Equal groups and trees beside their peers: `python -m benchmarks.quality [PART...]`."""

import statistics
from dataclasses import replace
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
    shares = {"S = 1/3": 1 / 3, "S = 1/4": 1 / 4, "S = 1/10": 1 / 10}
    table = Table("gains", ["data", "metric", "MAC", "refined", "balanced 2-means", *shares])
    rows = []
    for name in SETS:
        data = named_points(entry_named(name))
        for metric in map(metric_named, ("cosine", "l2")):
            mac = Method(mac_for(metric.is_similarity), metric)
            methods = [mac, replace(mac, refine=True)]
            methods += [replace(mac, balance=share) for share in shares.values()]
            built = [cluster(data, method, 1).tree for method in methods]
            points = unit_rows(data.features).values if metric.is_similarity else data.features
            built.insert(2, two_means_tree(points))
            average = cluster(data, Method("average", metric), 1)
            scores = [score_tree(average.graph, tree).objective for tree in [*built, average.tree]]
            *gains, unit = (objective.score - objective.random_tree for objective in scores)
            rows.append([gain / unit for gain in gains])
            table.add(f"`{name}`", metric.name, *(f"{share:.3f}" for share in rows[-1]))
    means = map(statistics.geometric_mean, zip(*rows, strict=True))
    table.add("geometric mean", "", *(f"{mean:.3f}" for mean in means))
    table.publish()


if __name__ == "__main__":
    run_chosen(groups, trees)
