"""A very wide table is split and converted in other ways than a narrow one, to the same effect."""

from pathlib import Path

import numpy as np
import pytest

from mac_cli.reading.files import read_path
from mac_cli.reading.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::mac_cli.Notice")


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (" ", ".")])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\n\n"])
def test_a_wide_table(separator, mark, end):
    values = np.random.default_rng(0).normal(size=(6, 5200)).round(3)
    values[:, 300] = range(6)
    rows = [[f"{value:g}".replace(".", mark) for value in row] for row in values]
    for number, row in enumerate(rows):
        row[700], row[900] = f"00{number}", "text"
    rows[2][1500], names = "NA", [f"g{column}" for column in range(5200)]
    lines = [names, *rows[:3], names, *rows[3:]]
    Path("wide.txt").write_bytes("".join(separator.join(row) + end for row in lines).encode())
    found = read_path("wide.txt", ReadOptions(missing="drop"))
    assert set(found.report.left_out) == {"g700", "g900"}
    assert np.array_equal(found.features, np.delete(np.delete(values, [700, 900], 1), 2, 0))
