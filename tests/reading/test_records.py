"""Text is cut into records, and none is lost in silence."""

import csv
import io

import numpy as np
import pyarrow as pa
import pytest

from mac_cli import InputError
from mac_cli.reading.numerals import MARKS, parse, plain_numbers
from mac_cli.reading.text import decoding, delimited
from mac_cli.reading.text.blocks import split_records, split_regular
from mac_cli.reading.text.grid import read_grid
from mac_cli.reading.text.layout import Layout
from mac_cli.reading.text.records import Dialect
from tests.reading.saved import NAMES, X, bare, noticed, read, rows

pytestmark = pytest.mark.filterwarnings("ignore::mac_cli.Notice")


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
@pytest.mark.parametrize(
    "names",
    [
        ["ash", '"tall', "cedar", 'elm 5"', *NAMES[4:]],
        ['"tall', 'birch"', *NAMES[2:]],
        [*NAMES[:7], '"yew'],
        ['"Big" Al', '5" x 3"', *NAMES[2:]],
        ["ash", "# 2 birch", "cedar", "#elm tree", *NAMES[4:]],
        ["#1", "% of all", "//x", *NAMES[3:]],
        [f"#{name}" for name in NAMES],
    ],
    ids=range(7),
)
def test_ids_that_look_like_syntax(names, separator):
    points = read(separator.join(["id", *"abc"]) + "\n" + rows(names, separator))
    assert (points.ids, points.features.tolist()) == (names, X.tolist())


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('"two lines\n# second"', "two lines\n# second"),
        ('"a\n\n,,,\nb"', "a\n\n,,,\nb"),
        ('"a\n```\nb"', "a\n```\nb"),
        (' "a, b" ', "a, b"),
        (r'"say \"hi\", twice"', 'say "hi", twice'),
        ('"C:\\"', "C:\\"),
    ],
)
def test_quoted_cells(cell, name):
    points = read("id,a,b,c\n" + rows(["ash", cell, *NAMES[2:]]))
    assert (points.ids[:3], points.features.tolist()) == (["ash", name, "cedar"], X.tolist())


@pytest.mark.parametrize(
    "content",
    [
        "% measured twice\n% a b c\n" + bare(" "),
        "// by hand\n" + bare(),
        '# he said, "so\n' + bare() + '# and so"\n',
        "# 2024 1 2\n" * 300 + bare(" "),
        "8 3\n" + rows(separator=" "),
        "400000 3\n" + rows(separator=" "),
        "8\n" + bare(" "),
        rows(["the", '"', ",", "#", "%", "1990", '"', "nan"], " "),
        "a\tb\tc\n" + rows(range(1, 9), "\t"),
        '"a" "b" "c"\n' + rows([f'"{n}"' for n in range(11, 19)], " "),
        '"tree\nname";"height\n(m)";girth;age\n' + rows(separator=";"),
        "% wet,b,c\n" + bare(),
        "name,1990,2000,2015\n" + rows(),
        ",10,20,40\n" + rows(),
        "# my data\n" + bare(" "),
        "8 3\n" + rows([34, 1, 33, 3, 9, 7, 20, 2], " "),
        "0,1,2,3\n" + rows(),
        "a\tb\tc\n" + rows([34, 1, 33, 3, 9, 7, 20, 2], "\t"),
        "[,1] [,2] [,3]\n" + rows([f"[{n},]" for n in range(1, 9)], " "),
        rows(["Boise,ID", *(f"{name},NV" for name in NAMES[1:])]),
        "".join(f'["{n}", {x}]\n' for n, x in zip(NAMES, X.tolist(), strict=True)),
        "name,a,b,c\n" + rows() + rows(["Gesamtergebnis"], points=[X.sum(axis=0)]),
    ],
    ids=range(22),
)
def test_what_stands_above_and_beside_the_numbers(content):
    assert read(content).features.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("#1,2,3", "1 comment(s), the first at line 6"),
        (",,", "1 empty row(s), the first at line 6"),
        ("a,b,c", "1 repeat(s) of the header"),
    ],
)
def test_a_skipped_record_is_named(line, said):
    points, notices = noticed(f"a,b,c\n{bare(',', X[:4])}{line}\n{bare(',', X[4:])}")
    assert points.features.tolist() == X.tolist()
    assert said in notices


@pytest.mark.parametrize("header", ["1990,2000,2015", "1,2,3", "400,410,420", "0,1,2", "5,25,95"])
def test_a_header_of_numbers_is_seen_or_pointed_out(header):
    content = header + "\n" + "".join(",".join(map(str, x)) + "\n" for x in X)
    assert "header" in noticed(content)[1]
    assert read(content, header=True).features.tolist() == X.tolist()


def test_a_first_or_last_row_in_doubt():
    assert read(",0\na,1200\nb,2400\n").ids == ["a", "b"]
    assert read("2000,1950\n1500,1320\n3100,2800\n").size == 3
    assert read("n1,n2\nn2,n3\nn3,n4\n", kind="edges").size == 4
    assert read("id,n,price\nGood,10,2\nPoor,30,4\nGreat,20,9\nAverage,20,70\n").size == 4
    assert "the sums" in noticed("id,a,b,c\n" + rows() + rows(["Yhteensä"], points=[X.sum(0)]))[1]


def test_plain_numbers_raise_no_doubt():
    for points in (X, np.random.default_rng(0).integers(17, size=(50, 6))):
        assert noticed(bare(",", points))[1] == ""


@pytest.mark.parametrize("gap", ["..", "...", ":", "n.d.", "#N/A"])
def test_the_gaps_of_statistical_offices(gap):
    content = f"name,a,b,c\n{rows()}larch,{gap},3,{gap}\n"
    assert read(content, missing="drop").features.tolist() == X.tolist()


def test_an_error_names_its_line_in_any_block(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 40)
    content = "title\n\nid,a,b,c\n" + rows(['"two\nlines"', *NAMES[1:]]) + "\n# x\nz,1,two,3\n"
    with pytest.raises(InputError, match=r"row 9 \(line 15\), column 'b': 'two'"):
        read(content)


def test_both_splitters_agree_with_the_csv_module():
    rng, regular = np.random.default_rng(0), 0
    pieces = ["a", "1.5", " ", ",", ";", '"', "é", "'", "\\", "\n"]
    for _ in range(400):
        width, separator = rng.integers(2, 5), rng.choice([",", ";", "\t"])
        chosen = pieces[: rng.integers(2, len(pieces) + 1)]
        table = [["x" + "".join(rng.choice(chosen, 3)) for _ in range(width)] for _ in range(4)]
        table = [[*cells, "7"] for cells in table]
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator="\n").writerows(table)
        layout = Layout(Dialect(separator), None, 0, width + 1, [width])
        quick = split_regular(text.getvalue().encode(), layout)
        regular += quick is not None
        for batch in filter(None, [quick, split_records(text.getvalue().encode(), layout)]):
            found = zip(*(cells.to_pylist() for cells in batch.columns), strict=True)
            assert [[c.strip() for c in r] for r in found] == [
                [c.strip() for c in r] for r in table
            ]
    assert 200 < regular < 400


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_small_blocks_give_what_one_block_gives(separator, monkeypatch):
    """Only later blocks take the quickest way, so this holds it against the others."""
    grids = []
    monkeypatch.setattr(delimited, "read_grid", lambda *a: grids.append(read_grid(*a)) or grids[-1])

    def outcome(content, size):
        monkeypatch.setattr(decoding, "BLOCK_BYTES", size)
        try:
            points, said = noticed(content, missing="drop")
        except InputError as error:
            return str(error)
        return points.ids, points.features.tolist(), sorted(said.splitlines())

    oddities = ["", "NA", "007", "1.000", "1,000", "2.5", "1e3", "-0", "+4", "x", " 5", '"6"', "#"]
    for seed in range(150):
        rng = np.random.default_rng(seed)
        mark = rng.choice([".", ","]) if separator != "," else "."
        table = [[f"r{n}", str(rng.integers(-200, 200)), f"{n}{mark}25"] for n in range(120)]
        table[rng.integers(60, 120)][rng.integers(3)] = rng.choice(oddities)
        table.insert(
            rng.integers(60, 120), [["", "", ""], [], ["id", "n", "x"], table[0]][seed % 4]
        )
        content = "".join(separator.join(cells) + "\n" for cells in [["id", "n", "x"], *table])
        assert outcome(content, 100) == outcome(content, 2**22), seed
    assert sum(grid is not None for grid in grids) > 1000


def test_the_quick_numbers_are_those_of_the_careful_parser():
    rng, accepted = np.random.default_rng(0), 0
    pieces = ["1", "0", "25", "123", ".", ",", "-", "+", "e", " ", "nan", "inf", "(", ")", "x"]
    for _ in range(3000):
        cell, out = "".join(rng.choice(pieces, rng.integers(6))), np.empty(1)
        if spelling := plain_numbers(pa.array([cell]), out):
            accepted += 1
            expected = parse(cell)[MARKS.index(spelling.mark or ".")]
            assert expected is not None and np.array_equal(out, [expected], equal_nan=True), cell
    assert accepted > 500
