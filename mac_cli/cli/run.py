"""`mac run`"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mac_cli.cli import options, values
from mac_cli.cli import table as tables
from mac_cli.cli.console import Console, console, stops_at_once
from mac_cli.cli.help import Sectioned, example
from mac_cli.cli.on_spark import is_spark, on_spark
from mac_cli.cli.options import Choice
from mac_cli.cli.reading import read
from mac_cli.cli.saving import check_plan, save
from mac_cli.cli.summaries import Summary, describe_each_level, describe_one, describe_several
from mac_cli.errors import TooLargeError
from mac_cli.output.ownership import OF_GROUPS, OF_TREE, earlier_run
from mac_cli.support import names

if TYPE_CHECKING:
    from mac_cli.jobs.method import Method
    from mac_cli.reading.model import Data
    from mac_cli.support.arrays import Ints


@click.command(
    cls=Sectioned,
    epilog=example(
        "three clusters of Wine, with a page to explore them.",
        "mac run wine -k 3 --metric l2 --standardize --balance 1/4 --out run",
    ),
    sections={
        "Common options": "-k --standardize --balance --neighbors --out --table",
        "The tree": "-a --schedule --linkage --refine --heights",
    },
)
@click.argument("source", metavar="[DATA]", default="iris")
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    type=Choice((*names.ALGORITHMS, "all")),
    multiple=True,
    metavar="NAME",
    help=f"{', '.join(names.ALGORITHMS)} or all. Repeat it to compare.  [default: max-mac]",
)
@options.metric("cosine for max-mac, l2 for the rest")
@click.option("-k", type=int, help="Number of clusters.  [default: that of the classes, or 2]")
@click.option(
    "--schedule",
    type=Choice(names.SCHEDULES),
    default=names.SCHEDULES[0],
    show_default=True,
    help="How many pairs MAC merges at each level. for-k makes k clusters a whole level.",
)
@click.option(
    "--linkage",
    type=Choice(("average", "weighted", "single")),
    help="Between clusters. MAC: average or weighted. Affinity: single or average.",
)
@click.option("--refine", is_flag=True, help="Then move rows between subtrees while that helps.")
@click.option(
    "--balance",
    type=values.share,
    metavar="S",
    help="Then reshape the tree too. Each side of a split keeps this share, up to 1/3. Try 1/4.",
)
@click.option(
    "--neighbors",
    type=int,
    metavar="K",
    help="Use only each row's K nearest. Try 10 with --balance, for clusters of any shape.",
)
@click.option(
    "--heights",
    type=Choice(names.HEIGHTS),
    default=names.HEIGHTS[0],
    show_default=True,
    help="What a merge's height in the saved tree means. It does not change the clusters.",
)
@options.engine
@options.master
@options.epsilon
@options.seed
@options.jobs
@click.option(
    "--out", metavar="DIR", help="Save the tree, its labels and report.html here.", **options.ONCE
)
@tables.option("a cluster column for each algorithm")
@click.option("--levels", "show_levels", is_flag=True, help="Print each level's figures too.")
@options.as_json
@options.quiet
@options.reading
def run(
    source: str,
    table: str | None,
    jobs: int | None,
    master: str | None,
    out: str | None,
    show_levels: bool,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Build a tree, cut it and score it.

    DATA is a file, - for standard input, or the name of a data set. The default is iris.
    """
    from mac_cli.jobs.method import TreeRequest
    from mac_cli.output.text import to_json

    request = TreeRequest(**settings)
    algorithms = names.ALGORITHMS if "all" in request.algorithms else request.algorithms
    is_several = len(set(algorithms)) > 1
    with console(quiet, jobs) as shown:
        if is_spark(request, master, out, table):
            with on_spark(source, request, master, out, shown) as (summary, _):
                summaries = [summary]
        else:
            runs = _runs_in(Path(out), algorithms, request.heights) if out else {}
            check_plan([source], tables.files_of(table, as_json), runs)
            data = read(source, request, shown, table)
            methods = request.methods(data)
            k = _default_k(data, shown) if request.k is None else request.k
            summaries, labels = _run_each(data, methods, k, out, "all" in request.algorithms, shown)
            if table is not None:
                titles = ("cluster" + f"_{s['algorithm']}" * is_several for s in summaries)
                tables.write(table, data, dict(zip(titles, map(list, labels), strict=True)))
    if as_json:
        click.echo(to_json(summaries if is_several else summaries[0]))
        return
    parts = [describe_several(summaries) if is_several else describe_one(summaries[0])]
    for summary in summaries:
        if show_levels and summary["levels"]:
            parts.append(f"{summary['algorithm']}\n{describe_each_level(summary)}")
    tables.echo("\n\n".join(parts), table, quiet)


def _runs_in(out: Path, algorithms: Sequence[str], heights: str) -> dict[Path, Sequence[str]]:
    """Several algorithms get a subfolder each, and an earlier run above those is removed."""
    of_tree = (*OF_TREE, *[names.STEPS] * (heights == "distance"))
    files = {name: OF_GROUPS if name == "kmeans" else of_tree for name in algorithms or ["max-mac"]}
    if len(files) == 1:
        return {out: files.popitem()[1]}
    return {out: (), **{out / name: own for name, own in files.items()}}


def _run_each(
    data: Data, methods: list[Method], k: int, out: str | None, may_skip: bool, shown: Console
) -> tuple[list[Summary], list[Ints]]:
    from mac_cli.output.run_folder import remove_run

    runs = []
    for method in methods:
        folder = Path(out, method.algorithm if len(methods) > 1 else "") if out else None
        try:
            runs.append(_run_one(data, method, k, folder, shown))
        except TooLargeError as error:
            if not may_skip:
                raise
            shown.notice(f"skipped {method.algorithm}: {error}")
    if out and len(methods) > 1 and runs:
        remove_run(Path(out))
    summaries = [summary for summary, _ in runs]
    written = {summary["algorithm"] for summary in summaries if len(methods) > 1}
    for name in names.ALGORITHMS if out else ():
        if name not in written and earlier_run(older := Path(out or "", name)):
            shown.notice(f"{older} holds an earlier run, which stays as it is")
    return summaries, [labels for _, labels in runs]


def _default_k(data: Data, shown: Console) -> int:
    if data.class_count:
        return data.class_count
    if data.size > 2:
        shown.notice("there are no labels, so the tree is cut into 2 clusters: choose with -k")
    return min(2, data.size)


def _run_one(
    data: Data, method: Method, k: int, folder: Path | None, shown: Console
) -> tuple[Summary, Ints]:
    from mac_cli.jobs.run import cluster
    from mac_cli.jobs.summary import summarize

    with stops_at_once(), shown.bar(method.algorithm) as progress:
        result = cluster(data, method, k, progress)
        summary = summarize(result)
    if folder:
        from mac_cli.output.page.portrait import portrait_of
        from mac_cli.tree.cuts import cut

        # A tree's portrait serves every k, so it goes by neither a very small nor a very large one.
        groups = cut(result.tree, min(16, data.size)) if result.tree else result.labels
        portrait = portrait_of(data, groups, method.metric, result.graph)
        save(folder, summary, data, result.labels, result.tree, portrait)
    return summary, result.labels
