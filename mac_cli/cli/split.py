"""`mac split`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from mac_cli.cli import options, values
from mac_cli.cli import table as tables
from mac_cli.cli.console import console, stops_at_once
from mac_cli.cli.help import Sectioned, example
from mac_cli.cli.on_spark import is_spark, on_spark
from mac_cli.cli.reading import read
from mac_cli.cli.saving import check_plan, save
from mac_cli.cli.summaries import describe_groups
from mac_cli.output.ownership import OF_GROUPS


@click.command(
    cls=Sectioned,
    epilog=example(
        "six groups of 20 to 35 rows, written into the table.",
        "mac split wine -k 6 --min-size 20 --max-size 35 --standardize --table groups.csv",
    ),
    sections={
        "Common options": "-k --max-size --diverse --standardize --out --table",
        "Further limits": "--min-size --sizes --load --together --spread --limit --forbid --fixed",
    },
)
@click.argument("source", metavar="DATA")
@click.option("-k", type=int, help="Number of groups.  [default: that of the classes]")
@click.option("--min-size", type=float, metavar="A", help="No group is smaller.")
@click.option(
    "--max-size", type=float, metavar="B", help="No group is larger. Without -k: the fewest groups."
)
@click.option(
    "--sizes",
    type=values.numbers,
    metavar="A,B,...",
    help="Each cluster's size, or its highest load.",
)
@click.option(
    "--load", metavar="COLUMN", help="A group's size is the total of this column.", **options.ONCE
)
@click.option(
    "--together",
    multiple=True,
    metavar="COLUMN",
    help="Rows with the same value stay in one group. Can be repeated.",
)
@click.option(
    "--spread",
    type=values.column_count,
    multiple=True,
    metavar="COLUMN[=N]",
    help="Deal each value evenly, or at most N of one to a group. Can be repeated.",
)
@click.option(
    "--limit",
    type=values.column_range,
    multiple=True,
    metavar="COLUMN=MIN:MAX",
    help="The column's sum in each group. Either side may be left out. Can be repeated.",
)
@click.option(
    "--forbid",
    multiple=True,
    metavar="FILE",
    help="Pairs of ids, or earlier groups, whose rows must not share a group. Can be repeated.",
)
@click.option(
    "--fixed", metavar="COLUMN", help="A row with a value keeps that group.", **options.ONCE
)
@click.option("--diverse", is_flag=True, help="Make groups that resemble each other, each a mix.")
@tables.option("a cluster column")
@options.metric("l2")
@options.engine
@options.master
@options.seed
@options.jobs
@click.option(
    "--out", metavar="DIR", help="Save each row's group and report.html here.", **options.ONCE
)
@options.as_json
@options.quiet
@options.reading
def split(
    source: str,
    table: str | None,
    jobs: int | None,
    master: str | None,
    out: str | None,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Make compact or diverse groups, of equal size or within limits."""
    from mac_cli.jobs.groups import GroupRequest, make_groups
    from mac_cli.jobs.summary import summarize_groups
    from mac_cli.output.group_table import table_columns
    from mac_cli.output.text import to_json

    request, describe = GroupRequest(**settings), to_json if as_json else describe_groups
    with console(quiet, jobs) as shown:
        if is_spark(request, master, out, table):
            with on_spark(source, request, master, out, shown) as (summary, _):
                click.echo(describe(summary))
        else:
            check_plan(
                [source, *request.forbid],
                tables.files_of(table, as_json),
                {Path(out): OF_GROUPS} if out else {},
            )
            data = read(source, request, shown, table)
            with stops_at_once(), shown.bar("splitting") as progress:
                groups = make_groups(data, request, progress)
            summary = summarize_groups(groups)
            if out:
                from mac_cli.output.page.portrait import portrait_of

                portrait = portrait_of(data, groups.labels, groups.metric, groups.graph)
                save(Path(out), summary, data, groups.labels, None, portrait)
            if table is not None:
                tables.write(table, data, table_columns(summary, groups.labels.tolist()))
            tables.echo(describe(summary), table, quiet)
        if not out and not as_json and table is None:
            or_table = " or --table FILE" * (request.engine != "spark")
            shown.notice(f"to save each row's group, add --out DIR{or_table}")
