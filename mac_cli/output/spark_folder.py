"""Reading what `--engine spark` wrote, without Spark."""

from pathlib import Path
from typing import Any

import numpy as np

from mac_cli.errors import InputError
from mac_cli.reading.model import Rows
from mac_cli.support.memory import require_memory
from mac_cli.support.names import SPARK_PAIR_FILES
from mac_cli.tree.hierarchy import Hierarchy, Level, TreeBuilder


def load_spark_tree(
    folder: Path, summary: dict[str, Any], levels: tuple[Level, ...]
) -> tuple[Rows, Hierarchy]:
    size = summary["n"]
    require_memory(400 * size, f"a tree of {size:,} rows", "read merges.parquet with Spark")
    merges = _read(folder / "merges.parquet", "step", size - 1)
    rows = _read(folder / "labels.parquet", "row", size)
    pairs = np.column_stack([merges["left"], merges["right"]])
    tree, first = TreeBuilder(size), 0
    if np.all((pairs >= 0) & (pairs < size)):
        for level in levels:
            steps, first = slice(first, first + level.edges), first + level.edges
            tree.add_level(pairs[steps], merges["weight"][steps], level.certified, level.loss)
    if tree.clusters > 1:
        raise InputError(f"the run in {folder} is damaged: its merges form no tree")
    classes = None
    if "label" in rows:  # the empty one sorts first, and is no class
        classes = np.unique(np.append("", rows["label"]), return_inverse=True)[1][1:] - 1
    return Rows(name=summary["data"], ids=rows["id"].tolist(), classes=classes), tree.build()


def load_spark_pairs(folder: Path) -> tuple[dict[str, Any], list[float]]:
    """The ids, as a local summary lists them, and the weights. Parts are read in their order."""
    from pyarrow import parquet

    pairs, unmatched = (parquet.read_table(folder / name).to_pydict() for name in SPARK_PAIR_FILES)
    ends = list(map(list, zip(pairs["source"], pairs["target"], strict=True)))
    return {"pairs": ends, "unmatched": unmatched["id"]}, pairs["weight"]


def _read(path: Path, key: str, count: int) -> dict[str, Any]:
    from pyarrow import parquet

    try:
        table = parquet.read_table(path).sort_by(key)
    except (OSError, ValueError) as error:
        raise InputError(f"the run in {path.parent} is damaged: cannot read {path.name}") from error
    if not np.array_equal(table[key], np.arange(count)):
        raise InputError(f"the run in {path.parent} is damaged: {path.name} lacks some rows")
    return {name: table[name].to_numpy() for name in table.column_names}
