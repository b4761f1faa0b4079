"""`mac match`"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from mac_cli.cli import options, values
from mac_cli.cli import table as tables
from mac_cli.cli.console import Console, console, stops_at_once
from mac_cli.cli.help import Sectioned, example
from mac_cli.cli.on_spark import is_spark, on_spark
from mac_cli.cli.options import Choice
from mac_cli.cli.reading import read
from mac_cli.cli.saving import check_plan, save_pairs
from mac_cli.cli.summaries import Summary, describe_pairs
from mac_cli.output.ownership import OF_PAIRS
from mac_cli.support import names


@click.command(
    cls=Sectioned,
    epilog=example(
        "close pairs, and then a second round that repeats none.",
        "mac match iris --metric l2 > first.csv",
        "mac match iris --metric l2 --forbid first.csv > second.csv",
    ),
    sections={
        "Common options": "--metric --standardize --edges --out --table",
        "Rules": "--within --across --caliper --forbid --only-edges "
        "--max-distance --min-similarity",
        "A matched study": "--treated --propensity --ratio --covariate",
        "The method": "-a --method",
    },
)
@click.argument("source", metavar="DATA")
@click.option("--edges", type=int, metavar="K", help="Number of pairs.  [default: the most]")
@click.option("--within", multiple=True, metavar="COLUMN", help="A pair shares this value.")
@click.option("--across", multiple=True, metavar="COLUMN", help="A pair differs in this value.")
@click.option("--max-distance", type=float, metavar="D", help="No pair is further apart.")
@click.option("--min-similarity", type=float, metavar="S", help="No pair is less alike.")
@click.option(
    "--caliper",
    type=values.column_limit,
    multiple=True,
    metavar="COLUMN=X",
    help="A pair differs by at most X in this column, or by X days in one of dates. "
    "0.2sd is in standard deviations.",
)
@click.option(
    "--forbid",
    multiple=True,
    metavar="FILE",
    help="No pair that this lists by its ids, and no two rows of one of its groups.",
)
@click.option("--only-edges", is_flag=True, help="A pair is an edge of the graph.")
@click.option(
    "--treated",
    metavar="VALUE",
    help="This arm of --across is treated.  [default: the smaller]",
    **options.ONCE,
)
@click.option(
    "--propensity",
    is_flag=True,
    help="Match on the propensity score. With --metric, it serves only for --caliper.",
)
@click.option("--ratio", type=int, metavar="K", help="Up to K controls for each treated row.")
@click.option(
    "--covariate",
    multiple=True,
    metavar="COLUMN",
    help="Report its balance, but do not match on it.",
)
@tables.option("pair and partner columns")
@options.metric("cosine, or l2 with --max-distance")
@click.option(
    "-a",
    "--algorithm",
    type=Choice(names.MACS),
    help="The heaviest matching on similarities, or the lightest on distances.",
)
@click.option(
    "--method",
    type=Choice(("direct", "dummies")),
    default="direct",
    show_default=True,
    help="dummies is the paper's Algorithm 1: the same weight, far more slowly.",
)
@options.engine
@options.master
@options.epsilon
@options.seed
@options.jobs
@click.option(
    "--out",
    metavar="DIR",
    help="Save the pairs and report.html here, and print none.",
    **options.ONCE,
)
@options.as_json
@options.quiet
@options.reading
def match(
    source: str,
    table: str | None,
    jobs: int | None,
    master: str | None,
    out: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Find the best pairs, and print them as CSV, best first.

    With rules there are as many pairs as those allow, and the best of that number. Each rule that
    names a column or a file can be repeated.
    """
    from mac_cli.jobs.pair import pair_rows, summarize_pairs
    from mac_cli.jobs.rules import PairRequest
    from mac_cli.output.pairs import pair_columns
    from mac_cli.output.spark_folder import load_spark_pairs

    request = PairRequest(**settings)
    with console(quiet, jobs) as shown:
        if is_spark(request, master, out, table):
            with on_spark(source, request, master, out, shown) as (summary, folder):
                listed, weights = ({}, None) if out else load_spark_pairs(Path(folder))
            _show(summary | listed, weights, as_json, shown)
            return
        runs = {Path(out): OF_PAIRS} if out else {}
        check_plan([source, *request.forbid], tables.files_of(table, as_json), runs)
        data = read(source, request, shown, table)
        with stops_at_once(), shown.bar("matching") as progress:
            found = pair_rows(data, request, progress)
        summary = summarize_pairs(data, found)
        if out:
            save_pairs(Path(out), summary, data, found)
        if table is not None:
            more = {"propensity": found.scores, "weight": found.matching_weights}
            tables.write(table, data, pair_columns(data, found.matching.pairs, more))
        is_printed = not out and table != tables.STANDARD_OUTPUT
        _show(summary, found.matching.weights.tolist() if is_printed else None, as_json, shown)


def _show(summary: Summary, weights: Sequence[float] | None, as_json: bool, shown: Console) -> None:
    """The pairs too, if their weights are given."""
    from mac_cli.output.pairs import pairs_csv
    from mac_cli.output.text import to_json

    if as_json:
        click.echo(to_json(summary))
        return
    if weights is not None:
        click.echo(pairs_csv(summary, weights), nl=False)
    for line in describe_pairs(summary):
        shown.notice(line)
