"""`mac match`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from mac_cli.cli import options
from mac_cli.cli.console import console, counted, stops_at_once
from mac_cli.cli.options import Choice
from mac_cli.cli.reading import read
from mac_cli.cli.summaries import describe_proof
from mac_cli.support import names

if TYPE_CHECKING:
    from mac_cli.reading.model import ReadOptions


@click.command()
@click.argument("source", metavar="DATA")
@click.option("--edges", type=int, metavar="K", help="Number of pairs.  [default: half the rows]")
@options.metric("cosine")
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
@options.engine(names.LOCAL_ENGINES)
@options.epsilon
@options.seed
@options.jobs
@options.as_json
@options.quiet
@options.reading
def match(
    source: str,
    edges: int | None,
    metric: str | None,
    algorithm: str | None,
    method: str,
    engine: str,
    epsilon: float,
    seed: int,
    jobs: int | None,
    as_json: bool,
    quiet: bool,
    read_options: ReadOptions,
) -> None:
    """Find the best pairs, and print them as CSV, best first."""
    from mac_cli.jobs.engines import Engine
    from mac_cli.jobs.method import Method, choose_methods, default_metric
    from mac_cli.jobs.pair import pair_rows
    from mac_cli.matching.dummies import matching_by_dummies
    from mac_cli.output.text import as_text, to_csv, to_json
    from mac_cli.reading.account import what_was_read

    with console(quiet, jobs) as shown:
        data, algorithms = read(source, read_options, shown), [algorithm] if algorithm else []
        metric = default_metric(data, metric, algorithms, read_options)
        (chosen,) = choose_methods(data, algorithms, metric, Method(), None)
        asked = Engine(engine, epsilon, seed)
        matcher = matching_by_dummies if method == "dummies" else None
        with stops_at_once(), shown.bar("matching") as progress:
            found, left, used = pair_rows(data, chosen.metric, edges, asked, matcher, progress)

    pairs = [[data.ids[u], data.ids[v]] for u, v in found.pairs.tolist()]
    unmatched, weight = [data.ids[row] for row in left.tolist()], sum(found.weights.tolist(), 0.0)
    if as_json:
        how: dict[str, object] = {
            "certified": found.certified,
            "loss": found.loss,
            "engine": used.name,
        }
        how |= {"metric": chosen.metric.name, "unit": chosen.metric.unit}
        rows = {"pairs": pairs, "unmatched": unmatched}
        click.echo(to_json({"weight": weight, **how, **rows, "read": what_was_read(data)}))
        return
    direction = chosen.metric.direction
    lines = [
        (*map(as_text, pair), f"{w:.9g}") for pair, w in zip(pairs, found.weights, strict=True)
    ]
    click.echo(to_csv([("source", "target", direction), *lines]), nl=False)
    proof = f"{describe_proof(found.certified, found.loss)} ({used.name} engine)"
    total = f"{weight:.9g} {chosen.metric.unit or ''}".strip()
    shown.notice(f"{counted(len(pairs), 'pair')} with a total {direction} of {total}, {proof}")
    if unmatched:  # by the ids that the pairs go by
        more = f" and {len(unmatched) - 10:,} more, which --json lists" * (len(unmatched) > 10)
        shown.notice(f"left over: {', '.join(map(repr, unmatched[:10]))}{more}")
