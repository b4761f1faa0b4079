"""`mac split`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from mac_cli.cli import options
from mac_cli.cli.console import console, stops_at_once
from mac_cli.cli.reading import read
from mac_cli.cli.saving import check_out, save
from mac_cli.cli.summaries import describe_groups
from mac_cli.support import names

if TYPE_CHECKING:
    from mac_cli.reading.model import ReadOptions


@click.command()
@click.argument("source", metavar="DATA")
@click.option("-k", type=int, help="Number of groups.  [default: that of the classes]")
@click.option("--max-size", type=int, metavar="S", help="Or the fewest groups of at most S rows.")
@options.metric("l2")
@options.engine(names.LOCAL_ENGINES)
@options.seed
@options.jobs
@options.out("Save each row's group here.")
@options.as_json
@options.quiet
@options.reading
def split(
    source: str,
    k: int | None,
    max_size: int | None,
    metric: str | None,
    engine: str,
    seed: int,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    quiet: bool,
    read_options: ReadOptions,
) -> None:
    """Make groups whose sizes differ by at most one."""
    from mac_cli.jobs.engines import Engine
    from mac_cli.jobs.method import default_metric, stated_metric
    from mac_cli.jobs.split import group_count, split_equally
    from mac_cli.jobs.summary import summarize_groups
    from mac_cli.metrics.entries import L2
    from mac_cli.output.text import to_json

    if out:
        check_out(out, has_tree=False, source=source)
    with console(quiet, jobs) as shown:
        data = read(source, read_options, shown)
        if k is None and max_size is None:
            k = data.class_count or None
        options.require_one({"-k": k, "--max-size": max_size})
        metric = default_metric(data, metric, (), read_options)
        count, measure = group_count(data.size, k, max_size), stated_metric(data, metric) or L2
        with stops_at_once(), shown.bar("splitting") as progress:
            chosen = Engine(engine, seed=seed)
            groups = split_equally(data, measure, count, chosen, progress)
        summary = summarize_groups(groups)
        if out:
            save(out, summary, data, groups.labels, None, groups.graph)
        click.echo(to_json(summary) if as_json else describe_groups(summary))
        if not out and not as_json:
            shown.notice("to save each row's group, add --out DIR")
