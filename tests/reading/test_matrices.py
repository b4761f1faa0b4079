"""A matrix, however much of it was saved."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from mac_cli import InputError
from tests.reading.saved import NAMES, X, bare, read, written

pytestmark = pytest.mark.filterwarnings("ignore::mac_cli.Notice")

D = squareform(pdist(X).round(3))
NUMBERS = [str(number) for number in range(101, 109)]
SHAPES = {
    "full": lambda row: (0, 8),
    "lower": lambda row: (0, row + 1),
    "strictly lower": lambda row: (0, row),
    "upper": lambda row: (row, 8),
    "strictly upper": lambda row: (row + 1, 8),
}


def saved(shape, names, has_header, has_row_names, is_padded, separator=","):
    lines = [[""] * has_row_names + names] * has_header
    for row, name in enumerate(names):
        start, stop = SHAPES[shape](row)
        cells = list(map(str, D[row, start:stop]))
        cells = [""] * start + cells + [""] * (8 - stop) if is_padded else cells
        lines.append([name] * has_row_names + cells)
    return "".join(separator.join(cells) + "\n" for cells in lines)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("has_header", "has_row_names", "is_padded"), list(itertools.product([False, True], repeat=3))
)
def test_each_shape_with_and_without_names(shape, has_header, has_row_names, is_padded):
    for separator in ",\t" if is_padded else ", ":
        content = saved(shape, NAMES, has_header, has_row_names, is_padded, separator)
        found = read(content, kind="matrix", weights="distance")
        assert found.matrix.tolist() == D.tolist()
        assert list(found.ids) == (NAMES if has_header or has_row_names else list(range(8)))


@pytest.mark.parametrize(
    "content",
    [
        saved("full", NUMBERS, True, False, True),
        saved("full", NUMBERS, False, True, True),
        *(saved(shape, NUMBERS, True, True, True) for shape in SHAPES),
        "zone" + saved("full", NUMBERS, True, True, True),
        saved("full", NUMBERS, True, True, True, " ").lstrip(),
    ],
    ids=range(9),
)
def test_named_by_numbers(content):
    found = read(content, kind="matrix", weights="distance")
    assert (found.ids, found.matrix.tolist()) == (NUMBERS, D.tolist())


def test_phylip_and_r():
    lower = saved("strictly lower", NAMES, False, True, False, " ")
    for content in (
        "  8\n" + lower,
        "8\n" + saved("full", NAMES, False, True, False, " "),
        " ".join(["", *NAMES[:-1]]) + "\n" + lower.partition("\n")[2],
    ):
        found = read(content, kind="matrix", weights="distance")
        assert (found.ids, found.matrix.tolist()) == (NAMES, D.tolist())


def test_r_without_names_and_a_vertex_called_id():
    lower = saved("strictly lower", NUMBERS, False, True, False, " ").partition("\n")[2]
    found = read(" ".join(NUMBERS[:-1]) + "\n" + lower, kind="matrix", weights="distance")
    assert (found.ids, found.matrix.tolist()) == (NUMBERS, D.tolist())
    states = ["CA", "ID", "index", *NAMES[3:]]
    for has_row_names in (False, True):
        found = read(saved("full", states, True, has_row_names, True), kind="matrix")
        assert (found.ids, found.matrix.tolist()) == (states, D.tolist())


def test_condensed_and_half_zeros():
    condensed = squareform(D)
    for content in (
        *(written(np.save, half) for half in (condensed, np.triu(D), np.tril(D))),
        bare(",", [condensed]),
        bare(",", condensed[:, None]),
        "distance\n" + bare(",", condensed[:, None]),
    ):
        assert read(content, kind="matrix").matrix.tolist() == D.tolist()
    with pytest.raises(InputError, match="27 numbers are no condensed matrix"):
        read(written(np.save, condensed[1:]), kind="matrix")


def test_a_triangle_longer_than_the_first_rows():
    distances = squareform(pdist(np.random.default_rng(0).random((320, 2))).round(4))
    content = "".join(bare(" ", [row[: number + 1]]) for number, row in enumerate(distances))
    assert read(content, kind="matrix").matrix.tolist() == distances.tolist()


def test_what_is_in_doubt_is_refused():
    with pytest.raises(InputError, match="may or may not include its diagonal"):
        read(saved("strictly lower", NAMES, False, False, False), kind="matrix")
    for has_header in (False, True):
        with pytest.raises(InputError, match="--kind matrix"):
            read(saved("full", NUMBERS, has_header, not has_header, True))
    holed = saved("lower", NAMES, True, True, True).replace(str(D[5, 2]), "")
    with pytest.raises(InputError, match="not a finite number"):
        read(holed, kind="matrix")


def test_a_penalty_hides_no_asymmetry():
    matrix = np.full((8, 8), 1e13)
    matrix[:3, :3] = [[0, 1, 2], [1, 0, 3], [2, 4, 0]]
    with pytest.raises(InputError, match="must be symmetric"):
        read(written(np.save, matrix), kind="matrix")
