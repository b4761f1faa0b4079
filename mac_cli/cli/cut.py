"""`mac cut`"""

from pathlib import Path

import click

from mac_cli.cli import options
from mac_cli.cli.console import console, counted
from mac_cli.cli.help import Sectioned, example
from mac_cli.cli.saving import check_plan, save
from mac_cli.cli.summaries import describe_sizes
from mac_cli.output.ownership import OF_TREE


@click.command(
    cls=Sectioned,
    epilog=example(
        "clusters of at most 25 rows from a saved tree.",
        "mac run iris --out run",
        "mac cut run --max-size 25 > clusters.csv",
    ),
    sections={"Give one of": "-k --max-size --level", "Output": "--out --json -q"},
)
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("-k", type=int, help="Number of clusters.")
@click.option("--max-size", type=int, metavar="S", help="The largest subtrees of at most S rows.")
@click.option(
    "--level",
    type=int,
    metavar="L",
    help="The clusters after L levels of merging. With --balance, those of at most 2^L rows.",
)
@options.out("Save the run with this cut, instead of printing it.")
@options.as_json
@options.quiet
def cut(
    folder: Path,
    k: int | None,
    max_size: int | None,
    level: int | None,
    out: Path | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Cut a saved tree again, and print id,cluster as CSV.

    DIR is a folder that mac run --out wrote. It does not hold your table: to get that with a new
    cut, join this output to it by id, or repeat mac run with --table.
    """
    from mac_cli.output.run_folder import labels_csv, load_run
    from mac_cli.output.text import to_json
    from mac_cli.tree import cuts
    from mac_cli.tree.flat_scores import flat_scores

    options.require_one({"-k": k, "--max-size": max_size, "--level": level})
    if out:
        check_plan([], [], {out: OF_TREE})
    with console(quiet) as shown:
        summary, rows, tree, portrait = load_run(folder)
        if max_size is not None:
            labels = cuts.cut_by_size(tree, max_size)
        else:
            labels = cuts.cut(tree, k or 0) if level is None else cuts.cut_at_level(tree, level)
        summary |= flat_scores(labels, rows.classes)
        if out:
            save(out, summary, rows, labels, tree, portrait)
        if as_json:
            click.echo(to_json(summary | {"labels": labels.tolist()}))
            return
        if not out:
            click.echo(labels_csv(rows.ids, labels), nl=False)
        sizes = describe_sizes(summary["cluster_sizes"])
        shown.notice(f"{counted(summary['k'], 'cluster')}; sizes: {sizes}")
