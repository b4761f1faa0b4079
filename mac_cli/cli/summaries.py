"""Summaries as short tables."""

from collections import Counter
from typing import Any, TypeAlias

from mac_cli.cli.console import counted, figure, table

Summary: TypeAlias = dict[str, Any]


def describe_one(summary: Summary) -> str:
    facts = [("cluster sizes", describe_sizes(summary["cluster_sizes"]))]
    for key, title in _FLAT_SCORES.items():
        if summary[key] is not None:
            facts.append((title, figure(summary[key], ".3f")))
    if summary["levels"]:
        facts.append(("levels", _describe_levels(summary["levels"])))
    facts.append(("seconds", figure(summary["seconds"], ".2f")))
    engine = f", {summary['engine']} engine" if summary["engine"] else ""
    title = f"{_heading(summary)} by {summary['algorithm']} ({_metric(summary)}{engine})"
    parts = [title, table(facts, text_columns=2)]
    if summary["objective"]:
        parts.append(_objectives(summary))
    return "\n\n".join(parts)


def describe_several(summaries: list[Summary]) -> str:
    flat = {key: title for key, title in _FLAT_SCORES.items() if summaries[0][key] is not None}
    rows = [["algorithm", "metric", "objective", "score", "random tree", "upper bound"]]
    rows[0] += [*flat.values(), "seconds"]
    for summary in summaries:
        objective = summary["objective"] or {"name": "-"}
        rows.append([summary["algorithm"], _metric(summary), objective["name"]])
        rows[-1] += [figure(objective.get(key)) for key in _OBJECTIVE_FIGURES]
        rows[-1] += [figure(summary[key], ".3f") for key in flat]
        rows[-1].append(figure(summary["seconds"], ".2f"))
    return f"{_heading(summaries[0])}\n\n{table(rows, text_columns=3)}"


def describe_each_level(summary: Summary) -> str:
    rows = [["level", "clusters", "merges", "weight", "merge cost", "merge revenue", "certified"]]
    for number, level in enumerate(summary["levels"], 1):
        rows.append([str(number), str(level["clusters"]), str(level["edges"])])
        rows[-1] += [figure(level[key]) for key in ("weight", "merge_cost", "merge_revenue")]
        rows[-1].append({True: "yes", False: "no", None: "-"}[level["certified"]])
    return table(rows, text_columns=0)


def describe_sizes(sizes: list[int]) -> str:
    if len(sizes) <= 10:
        return ", ".join(map(str, sizes))
    counts = sorted(Counter(sizes).items(), reverse=True)
    if len(counts) > 5:
        return f"from {min(sizes):,} to {max(sizes):,}"
    return ", ".join(f"{count:,} of {size:,}" for size, count in counts)


_FLAT_SCORES = {"size_ratio": "size ratio", "rand": "Rand", "adjusted_rand": "adjusted Rand"}
_OBJECTIVE_FIGURES = ("score", "random_tree", "upper_bound")


def _heading(summary: Summary) -> str:
    return (
        f"{summary['data']}: {counted(summary['n'], 'row')} in {counted(summary['k'], 'cluster')}"
    )


def _metric(summary: Summary) -> str:
    return str(summary["weights" if summary["metric"] == "precomputed" else "metric"])


def _describe_levels(levels: list[Summary]) -> str:
    if levels[0]["certified"] is None:
        return str(len(levels))
    certified = sum(level["certified"] for level in levels)
    return f"{len(levels)}, {'all' if certified == len(levels) else certified} certified optimal"


def _objectives(summary: Summary) -> str:
    rows = [["objective", "this tree", "random tree", "upper bound"]]
    for objective, better in (
        (summary["objective"], "higher"),
        (summary["dasgupta_cost"], "lower"),
    ):
        if objective:
            rows.append([f"{objective['name']} ({better} is better)"])
            rows[-1] += [figure(objective[key]) for key in _OBJECTIVE_FIGURES]
    return table(rows)
