"""`--out`, for the commands that cluster."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from mac_cli import names
from mac_cli.atomic import check_writable, refuse_overwriting
from mac_cli.cli.summaries import Summary, title

if TYPE_CHECKING:
    from mac_cli.arrays import Ints
    from mac_cli.graphs.protocol import Graph
    from mac_cli.reading.model import Rows
    from mac_cli.tree.hierarchy import Hierarchy


def run_files(folder: Path) -> list[Path]:
    return [folder / name for name in ("summary.json", *names.LOCAL_FILES, *names.SPARK_FILES)]


def check_out(folder: Path, source: str) -> None:
    check_writable(folder)
    refuse_overwriting(source, run_files(folder))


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
