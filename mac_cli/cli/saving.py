"""`--out`, for the commands that cluster."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from mac_cli.cli.summaries import Summary, title

if TYPE_CHECKING:
    from mac_cli.arrays import Ints
    from mac_cli.data.model import Rows
    from mac_cli.graphs.protocol import Graph
    from mac_cli.tree.hierarchy import Hierarchy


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
