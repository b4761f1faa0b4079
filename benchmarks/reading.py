"""Reading a large CSV file, beside pandas: `python -m benchmarks.reading`."""

import io
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import inputs
from benchmarks.harness import Measured, Table, compared, measure, run_chosen

ROWS, TURNS = 1_000_000, 5


def ours(path: str) -> tuple[int, int]:
    from mac_cli.catalogue.sources import load
    from mac_cli.errors import silenced

    with silenced():
        return load(path).features.shape


def pandas(path: str, **dialect: str) -> tuple[int, int]:
    import pandas as pd

    return pd.read_csv(path, **dialect).shape


def save(frame: Any, path: Path, is_european: bool) -> None:
    """Through Arrow, which writes the same digits as pandas, only faster."""
    import pyarrow as pa
    from pyarrow import csv

    content = io.BytesIO()
    csv.write_csv(pa.table(frame), content)
    marks = bytes.maketrans(b",.", b";,") if is_european else None
    path.write_bytes(content.getvalue().translate(marks, delete=b'"'))


def in_turns(jobs: Sequence[Callable[[str], object]], path: Path) -> list[Measured]:
    """The jobs are short, so a machine's changing load would favour whichever ran first."""
    turns = [[measure(job, partial(str, path), warm_up=0) for job in jobs] for _ in range(TURNS)]
    return [sorted(runs)[TURNS // 2] for runs in zip(*turns, strict=True)]


def reading() -> None:
    import pandas as pd

    header = ["file", "MB", "ours, s", "pandas, s", "ratio", "ours, MB", "pandas, MB", "ratio"]
    table = Table("reading", [*header, "over our plain file"])
    frame = pd.DataFrame(inputs.blobs(ROWS)).add_prefix("x")
    european = {"sep": ";", "decimal": ","}
    for digits, cells in {"all digits": frame, "4 decimals": frame.round(4)}.items():
        kinds = {
            digits: (cells, {}),
            "with `;` and decimal commas": (cells, european),
            "with a column of ids": (cells.assign(id="row-" + cells.index.astype(str)), {}),
        }
        plain = None
        for name, (saved, dialect) in kinds.items():
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "table.csv")
                save(saved, path, is_european=bool(dialect))
                mine, peer = in_turns([ours, partial(pandas, **dialect)], path)
                assert (mine.result, peer.result) == (frame.shape, saved.shape)
                plain = plain or mine.seconds
                size = path.stat().st_size / 2**20
            table.add(name, size, *compared(mine, peer), mine.seconds / plain)
    table.publish()


if __name__ == "__main__":
    run_chosen(reading)
