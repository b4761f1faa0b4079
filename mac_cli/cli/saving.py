"""`--out`, for the commands that cluster."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mac_cli.cli.summaries import Summary, title
from mac_cli.output.ownership import claim, earlier_run, files_of_run
from mac_cli.support.atomic import check_writable, locked, refuse_overwriting

if TYPE_CHECKING:
    from mac_cli.graphs.protocol import Graph
    from mac_cli.reading.model import Rows
    from mac_cli.support.arrays import Ints
    from mac_cli.tree.hierarchy import Hierarchy


def check_out(folder: Path, has_tree: bool, source: str | None = None) -> None:
    """Before the work starts: nothing but an earlier run's files may be replaced."""
    check_writable(folder)
    wanted = files_of_run(has_tree)
    spare_input(source, folder, [*wanted, *earlier_run(folder)])
    with locked(folder):  # another run may be putting its files in place
        claim(folder, wanted)


def spare_input(source: str | None, folder: Path, files: Sequence[str]) -> None:
    from mac_cli.catalogue.sources import is_data_set

    if source and source != "-" and not is_data_set(source):
        refuse_overwriting(source, [folder / name for name in files])


def save(
    folder: Path,
    summary: Summary,
    rows: Rows,
    labels: Ints,
    tree: Hierarchy | None,
    graph: Graph | None,
) -> None:
    from mac_cli.output.report import report
    from mac_cli.output.run_folder import save_run

    picture = report(title(summary), rows.ids, labels, tree, graph)
    save_run(folder, summary, rows, labels, tree, picture)
