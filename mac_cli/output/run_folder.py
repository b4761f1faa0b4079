"""The folder that `--out` writes."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mac_cli.arrays import Array, Ints
from mac_cli.atomic import write_files
from mac_cli.output.text import as_text, to_csv, to_json
from mac_cli.tree.hierarchy import Hierarchy


def labels_csv(ids: Sequence[str | int], labels: Ints) -> bytes:
    return to_csv([("id", "cluster"), *zip(map(as_text, ids), labels.tolist(), strict=True)])


def save_run(
    folder: Path,
    summary: dict[str, Any],
    ids: Sequence[str | int],
    labels: Ints,
    tree: Hierarchy | None,
) -> None:
    files = {
        "linkage.npy": _npy(tree.linkage) if tree else None,
        "weights.npy": _npy(tree.weights) if tree else None,
        "labels.csv": labels_csv(ids, labels),
        "summary.json": to_json(summary).encode() + b"\n",
    }
    write_files(folder, files)


def _npy(array: Array) -> bytes:
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()
