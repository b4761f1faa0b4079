import datetime
import gzip
import io
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

SPLIT = "split", "in", "-k", 2


def written(mac, content, *options):
    Path("in").write_bytes(content)
    mac(*SPLIT, "--table", "out.csv", *options)
    return Path("out.csv").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "marked",  # what is added stands in angle brackets
    [
        "name,x<,cluster>\nZoë,1.50<,0>\nb,+2<,0>\nc,1e1<,1>\nd,011.0<,1>\n",
        'name;x<;cluster>\r\n"é;""a""";-1,5<;0>\r\n" b\r\nb\nb"; 2,0 <;0>\r\nc;10<;1>\r\nd;11<;1>',
        "Stops, Zürich\n\n# by hand\nn,x,y<,cluster>\n"
        "a,1,1<,0>\n\nb,2,1<,0>\nc,10,1<,1>\nd,12,1<,1>\n"
        "Total,25,4<,>\n",
        "sep=|\rx|y<|cluster>\r1|1<|0>\r2|1<|0>\rx|y<|cluster>\r10|1<|1>\r11|1<|1>\r",
        "  1  5< 0>\n  2  5< 0>\n 10  5< 1>\n 11  5< 1>\n",
        'x y< cluster>\n"a" 1 1< 0>\n"b" 2 1< 0>\n"c" 10 1< 1>\n"d" 11 1< 1>\n',
        'x,note,more<,cluster>\n1,a<,,0>\n2<,,,0>\n10,5" nail,<,1>\n11,b,c<,1>\n',
        """x,<'>=n<,cluster>\n-1,<'>=1+1<,0>\n-2e0,"<'>@a,b"<,0>\n10,-<,1>\n11, <'>+b<,1>\n""",
    ],
)
def test_text_stays_byte_for_byte(mac, marked, encoding):
    parts = marked.replace(">", "<").split("<")
    assert written(mac, "".join(parts[::2]).encode(encoding)) == "".join(parts).encode(encoding)


def test_trailing_separators_and_compression(mac):
    content = gzip.compress(b"x,y,\n1,1,\n2,1,\n9,1,\n8,1,\n")
    assert written(mac, content) == b"x,y,cluster\n1,1,0\n2,1,0\n9,1,1\n8,1,1\n"


def test_a_dropped_row_gets_an_empty_cluster_and_needs_no_load(mac):
    content = b"x,kg\n1,3\n,\nNA,NA\n2,1\n9,1\n8,1\n"
    result = written(mac, content, "--missing", "drop", "--load", "kg", "--max-size", 3)
    assert result == b"x,kg,cluster\n1,3,0\n,\nNA,NA,\n2,1,1\n9,1,1\n8,1,1\n"


def test_a_taken_name_several_algorithms_and_standard_output(mac):
    Path("in").write_text("x,Cluster\n1,0\n2,0\n9,0\n8,0\n")
    _, out, err = mac(*SPLIT, "--table", "-")
    assert out.startswith("x,Cluster,cluster_2\n1,0,0\n")
    assert "the new one is 'cluster_2'" in err and "--drop Cluster" in err and "2 clusters" in err
    out = mac("run", "in", "-k", 2, "-a", "min-mac", "-a", "single", "--table", "-", "-q").out
    assert out == "x,Cluster,cluster_min-mac,cluster_single\n1,0,0,0\n2,0,0,0\n9,0,1,1\n8,0,1,1\n"


def test_what_cannot_be_written_is_refused_first(mac):
    Path("in").write_text(before := "x\n1\n2\n")
    Path("link").symlink_to("in")
    Path("edges").write_text("source,target,similarity\na,b,1\n")
    for options, said in [
        (["in"], "overwrite the input"),
        (["link"], "overwrite the input"),
        (["-", "--json"], "both print"),
        (["."], "no ordinary file"),
        (["a.csv.gz"], "not .gz"),
        (["run/labels.csv", "--out", "run"], "labels.csv itself"),
    ]:
        assert said in mac.error(*SPLIT, "--table", *options)
    assert "a row for each point" in mac.error("split", "edges", "-k", 2, "--table", "a.csv")
    assert "--load needs a value" in mac.error("split", "edges", "-k", 2, "--load", "similarity")
    assert "--table" in mac.error("run", "in", "--engine", "spark", "--table", "a.csv")
    assert Path("in").read_text() == before and len(list(Path().iterdir())) == 3


def test_text_as_a_workbook_and_as_parquet(mac):
    Path("in").write_text(
        "id;zip;x;n;price\n=a;007;1,5;1;$5\nb;010;2;NA;$6\nc\x07;100;9;3;$7\n"
        "1234567890123456789;200;8;4;$8\n"
    )
    mac(*SPLIT, "--columns", "x", "--table", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert list(sheet.values)[:3] == [
        ("id", "zip", "x", "n", "price", "cluster"),
        ("=a", "007", 1.5, 1, "$5", 0),
        ("b", "010", 2, "NA", "$6", 0),
    ]
    assert sheet["A2"].data_type == sheet["A5"].data_type == "s"
    mac(*SPLIT, "--columns", "x", "--table", "out.parquet")
    second = {"id": "b", "zip": "010", "x": 2, "n": None, "price": "$6", "cluster": 0}
    assert parquet.read_table("out.parquet").to_pylist()[1] == second


def test_a_workbook_keeps_everything(mac):
    book, day = openpyxl.Workbook(), datetime.datetime(2026, 3, 1)
    book.active.append(["another sheet"])
    sheet = book.create_sheet("stops")
    rows = [["a\nb", 1, day], ["=c", 2, day], [], ["d", "=4+5", day], ["e", 8, day]]
    for row in [["Title"], [], ["name", "x", "day"], *rows]:
        sheet.append(row)
    sheet["A5"].data_type = "s"
    for cell in ("C3", "D4", "F4"):
        sheet[cell].font = openpyxl.styles.Font(bold=True)
    for (cell,) in sheet["C4:C8"]:
        cell.number_format = "dd.mm.yyyy"
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile("in", "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b"</f><v />", b"</f><v>9</v>"))
    mac(*SPLIT, "--sheet", "stops", "--table", "out.xlsx")
    after = openpyxl.load_workbook("out.xlsx")
    assert [c.value for c in after["stops"]["D"]] == [None, None, "cluster", 0, 0, None, 1, 1]
    assert after.sheetnames == book.sheetnames and after["stops"]["D3"].font.bold
    assert (after["stops"]["B7"].value, after["stops"]["A5"].data_type) == ("=4+5", "s")
    assert pd.read_excel("out.xlsx", "stops", header=2)["x"].sum() == 20
    assert "\n'=c,2,2026-03-01,0\n" in mac(*SPLIT, "--sheet", "stops", "--table", "-").out


def test_merged_cells_bind_and_an_excel_table_grows(mac):
    book = openpyxl.Workbook()
    for row in [["x", "kin"], [1, "Li"], [9], [2, "Roy"], [8]]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("B4:B5")
    book.active.add_table(openpyxl.worksheet.table.Table(displayName="all", ref="A1:B5"))
    book.save("in")
    mac(*SPLIT, "--together", "kin", "--table", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert [cell.value for cell in sheet["C"]] == ["cluster", 0, 0, 1, 1]
    grown = sheet.tables["all"]
    assert (grown.ref, grown.autoFilter.ref, grown.column_names[2]) == ("A1:C5", "A1:C5", "cluster")


def test_an_index_that_is_a_range_and_durations_survive_as_text(mac):
    frame = pd.DataFrame({"x": [1, 9]}, pd.RangeIndex(101, 103, name="order"))
    frame.assign(wait=pd.Timedelta(minutes=90)).to_parquet("in")
    header, first, _ = mac(*SPLIT, "--table", "-").out.splitlines()
    assert header == "order,x,wait,cluster" and first.startswith("101,1,") and "1:30:00" in first


def test_parquet_keeps_its_types(mac):
    frame = pd.DataFrame({"v": [[0.1, 1], [0, 1], [9, 1], [8, 1]]}, index=["=a", "b", "c", "d"])
    frame["day"], frame["w"] = pd.Timestamp("2026-03-01"), np.float32(0.1)
    parquet.write_table(pa.Table.from_pandas(frame.rename_axis("name")), "in")
    mac(*SPLIT, "--table", "out.parquet")
    expected = pd.read_parquet("in").assign(cluster=[0, 0, 1, 1])
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), expected)
    first = mac(*SPLIT, "--table", "-").out.splitlines()[1]
    assert first.startswith('"[0.1, 1.0]",2026-03-01') and first.endswith(",0.1,'=a,0")
    mac(*SPLIT, "--table", "out.xlsx")
    row = list(openpyxl.load_workbook("out.xlsx").active.values)[1]
    assert row == ("[0.1, 1.0]", datetime.datetime(2026, 3, 1), 0.1, "=a", 0)


def test_graphs_with_a_row_for_each_vertex_and_data_sets(mac):
    path = nx.path_graph("abcd")
    nx.set_node_attributes(path, {"a": 3, "b": 1, "c": 1, "d": 1}, "kg")
    nx.write_graphml(path, "in")
    options = "--load", "kg", "--max-size", 3, "--table", "-"
    out = mac(*SPLIT, "--weights", "similarity", *options).out
    assert out == "id,kg,cluster\na,3,0\nb,1,1\nc,1,1\nd,1,1\n"
    Path("in").write_text(",a,b,c,kg\na,0,1,5,3\nb,1,0,5,1\nc,5,5,0,1\n")
    out = mac(*SPLIT, "--kind", "matrix", "--weights", "distance", *options).out
    assert pd.read_csv(io.StringIO(out))["cluster"].tolist() == [0, 1, 1]
    assert mac("run", "iris", "--table", "-").out.splitlines()[1] == "5.1,3.5,1.4,0.2,0"


def test_loads_and_bonds_come_from_columns_that_are_no_features(mac):
    Path("in").write_text(
        "id;x;kg;kin\na;1;0,1;Li\nb;2;0,2;NA\nc;8;0,1;NA\nd;9;0,2;Li\nTotal;;0,6;\n"
    )
    options = "--load", "kg", "--together", "kin", "--max-size", 0.3
    summary = mac.json("split", "in", *options, "--table", "out.csv")
    assert (summary["read"]["features"], summary["cluster_loads"]) == (["x"], [0.3, 0.3])
    assert pd.read_csv("out.csv", sep=";")["cluster"].fillna(-1).tolist() == [0, 1, 1, 0, -1]
    assert "as --load does" in mac.error("split", "in", *options, "--columns", "x,kg")
    assert "give -k, --max-size or --sizes" in mac.error("split", "in", "--min-size", 1)
    Path("in").write_text("id,x,kg\na,1,1\nb,2,\nc,3,1\n")
    assert "the load of row 'b' is missing" in mac.error(*SPLIT, "--load", "kg")
