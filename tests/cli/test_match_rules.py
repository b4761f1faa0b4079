import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mac_cli import pair_up

MATCH = "match", "people.csv", "--metric", "l2"
FIRST, SECOND = {("=a", "Bo Li"), ("#c", "007")}, {("=a", "#c"), ("Bo Li", "007")}


@pytest.fixture(autouse=True)
def people(offline):
    Path("people.csv").write_text("id,x,y\n=a,0,0\nBo Li,1,0\n#c,0,5\n007,1,5\n")


def pairs(mac, *arguments):
    return set(map(tuple, mac.json(*arguments)["pairs"]))


@pytest.mark.parametrize("form", ["csv", "json", "utf-16", "t.csv", "t.xlsx", "t.parquet"])
def test_an_earlier_output_works_as_it_is(mac, form):
    assert pairs(mac, *MATCH) == FIRST
    if "." in form:
        mac(*MATCH, "--table", form)
    else:
        printed = mac(*MATCH, *["--json"] * (form != "csv")).out
        Path(form).write_text(printed, "utf-16" if form == "utf-16" else "utf-8")
    assert pairs(mac, *MATCH, "--forbid", form) == SECOND


@pytest.mark.parametrize(
    "text",
    [
        "#c,007\n",
        "Bo Li;=a\r\ngone;#c\r\n",
        "Last time\n\nround\tperson 1\tperson 2\n1\t007\t#c\n",
        "who,with\n#c,007\n",
        "#c 007 1.5\n",
        "#c,007\nuser1,user2\n",
    ],
)
def test_lists_that_people_type(mac, text):
    Path("no").write_text(text)
    assert pairs(mac, *MATCH, "--forbid", "no") == SECOND


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,partner1,partner2\n=a,#c,Bo Li\n", "just two columns"),
        ("source,target\n=a,#c\n,Bo Li\n", "'Bo Li' and no partner"),
        ("id,pair,partner\n=a,0,Bo Li\n", "has 1 row(s)"),
        ("", "two columns"),
    ],
)
def test_a_list_that_would_miss_a_pair_is_refused(mac, text, said):
    Path("no").write_text(text)
    assert said in mac.error(*MATCH, "--forbid", "no")


def test_unknown_ids_and_row_numbers(mac):
    Path("one").write_text("source,target\ngone,#c\n#c,007\n")
    Path("two").write_text("source,target\n=a,#c\n")
    Path("none").write_text("source,target,distance\n")
    _, out, err = mac(*MATCH, *["--forbid", "one", "--forbid", "two", "--forbid", "none"])
    assert "'=a,007" in out and "skipped 1 unknown id(s), such as 'gone'" in err
    assert "names no row" in mac.error(*MATCH, "--drop", "id", "--forbid", "one")
    assert "overwrite" in mac.error(*MATCH, "--forbid", "one", "--table", "one")
    Path("numbers").write_text(mac(*MATCH, "--drop", "id").out)
    _, out, err = mac(*MATCH, "--drop", "id", "--forbid", "numbers")
    assert "0,2,5" in out and "shift when the table changes" in err


def test_two_arms_and_their_balance(mac):
    rng = np.random.default_rng(0)
    treated = np.arange(90) % 3 == 1
    frame = pd.DataFrame({"arm": 1 * treated, "site": np.arange(90) % 2})
    frame["age"], frame["smokes"] = rng.integers(20, 70, 90) + 9 * treated, rng.integers(2, size=90)
    frame.to_csv("trial.csv", index=False)
    rules = "--across", "arm", "--within", "site", "--caliper", "age=2", "--max-distance", 5
    summary = mac.json("match", "trial.csv", *rules, "--standardize", "--table", "out.csv")
    assert (summary["metric"], summary["read"]["features"]) == ("l2", ["age", "smokes"])
    source, target = (frame.iloc[end].reset_index() for end in np.transpose(summary["pairs"]))
    assert source["arm"].all() and not target["arm"].any()
    assert (source - target)[["site", "age"]].abs().max().tolist() == [0, 2]
    own, share = frame[treated], frame["smokes"][treated].mean()
    spread = pd.Series({"age": own["age"].std(), "smokes": (share * (1 - share)) ** 0.5})
    before, after = own.mean() - frame[~treated].mean(), (source - target).mean()
    *features, _, site = summary["arms"]["balance"]
    assert (site["feature"], site["after"]) == ("site=1", pytest.approx(0))
    for found in features:
        name = found["feature"]
        expected = [before[name] / spread[name], after[name] / spread[name]]
        assert [found["before"], found["after"]] == pytest.approx(expected)
    table = pd.read_csv("out.csv")
    assert table["partner"][source["index"]].tolist() == target["index"].tolist()
    assert table.index[table["pair"].isna()].tolist() == summary["unmatched"]
    _, out, err = mac("match", "trial.csv", *rules, "--table", "-")
    assert len(pd.read_csv(io.StringIO(out))) == 90 and "'1' less '0'" in err


def test_graphs(mac):
    Path("edges").write_text("source,target,distance\na,b,5\nb,c,1\nc,d,5\n")
    Path("matrix").write_text(",a,b,c,d\na,0,5,inf,inf\nb,5,0,1,inf\nc,inf,1,0,5\nd,inf,inf,5,0\n")
    matrix = "matrix", "--kind", "matrix", "--weights", "distance"
    assert pairs(mac, "match", "edges", "--only-edges") == {("a", "b"), ("c", "d")}
    assert pairs(mac, "match", *matrix) == {("a", "b"), ("c", "d")}
    assert pairs(mac, "match", *matrix, "--edges", 1) == {("b", "c")}
    assert "at most 1" in mac.error("match", *matrix, "--max-distance", 2, "--edges", 2)
    assert "not a finite number" in mac.error("run", *matrix)
    assert "cannot honour an infinite" in mac.error("match", *matrix, "--method", "dummies")


def test_no_pair_and_a_gap(mac):
    _, out, err = mac(*MATCH, "--max-distance", 0.5)
    assert out == "source,target,distance\n" and "allow no pair" in err and "certified" in err
    Path("people.csv").write_text("id,x,site\na,0,n\nb,1,\n")
    assert "'site' has no value in row 'b'" in mac.error(*MATCH, "--within", "site")
    assert "like age=2.5" in mac.error(*MATCH, "--caliper", "x")


@pytest.mark.parametrize("ids", [["a", "b", "c", "d", "e", "f"], [1, 2, 3, 4, 5, 0], None])
@pytest.mark.parametrize("earlier", ["last/labels.csv", "t.csv", "t.xlsx", "t.parquet"])
def test_earlier_groups_do_not_meet_again(mac, ids, earlier):
    frame = pd.DataFrame({"x": [0, 1, 2, 10, 11, 12]}, pd.Index(ids or range(6), name="id"))
    frame.to_csv("in.csv", index=bool(ids))
    mac(
        "split", "in.csv", "-k", 2, *(["--out", "last"] if "/" in earlier else ["--table", earlier])
    )
    found = mac.json("match", "in.csv", "--forbid", earlier)
    assert (found["pair_count"], found["weight"]) == (3, 30)


@pytest.mark.parametrize("text", ["name,team\n=a,A\nBo Li,A\n#c,\n", "=a;x\nBo Li;x\n#c;y\n"])
def test_groups_that_people_type(mac, text):
    Path("no").write_text(text)
    assert pairs(mac, *MATCH, "--forbid", "no") == SECOND
    Path("no").write_text("id,cluster\n=a,0\n#c,0\n=a,1\n")
    assert "'=a' in two groups" in mac.error(*MATCH, "--forbid", "no")


def test_groups_in_python():
    frame = pd.DataFrame({"x": [0, 1, 10, 11]}, list("abcd"))
    earlier = pd.DataFrame({"id": list("dcba"), "cluster": [1, 1, 0, 0]})
    for groups in ([0, 0, 1, 1], ["u", "u", None, None], earlier, earlier.set_index("id")):
        assert pair_up(frame, forbid=groups).weights.sum() == 20
    assert pair_up(frame, forbid=[(0, 1), (0, 2), (1, 3), (2, 3)]).weights.tolist() == [9, 11]


@pytest.mark.parametrize("header", ["id,subclass", '"","x"'])
def test_groups_whose_numbers_are_ids_too(mac, header):
    Path("t").write_text("id,x\n1,0\n2,1\n3,10\n4,11\n")
    Path("no").write_text(header + "\n1,2\n2,2\n3,1\n4,1\n")
    _, out, err = mac("match", "t", "--forbid", "no", "--json")
    assert json.loads(out)["weight"] == 20 and "unknown id" not in err
    Path("no").write_text("cluster\n0\n0\n1\n1\n")
    assert "has no ids" in mac.error("match", "t", "--forbid", "no")


@pytest.mark.parametrize("ids", [list("abcdef"), None])
def test_an_earlier_table_with_a_ratio_forbids_every_control(mac, ids):
    frame = pd.DataFrame({"x": [0, 1, 2, 10, 11, 12], "arm": [1, 0, 0] * 2}, ids)
    frame.to_csv("in.csv", index=bool(ids), index_label="id")
    study = "match", "in.csv", "--across", "arm", "--ratio", 2
    assert mac.json(*study, "--table", "t.csv")["weight"] == 1 + 2 + 1 + 2
    assert mac.json(*study, "--forbid", "t.csv")["weight"] == 11 + 12 + 9 + 8
    if not ids:  # so that the rows no longer stand where their partners say
        pd.read_csv("t.csv")[::-1].to_csv("t.csv", index=False)
        assert "do not name each other" in mac.error(*study, "--forbid", "t.csv")


def test_an_earlier_result_among_the_features_gets_a_notice(mac):
    Path("t").write_text("x,weight,home town\n0,60,a\n1,70,b\n5,80,a\n6,90,b\n")
    err = mac("match", "t", "--table", "pairs.csv").err
    assert "earlier result" not in err and '--label "home town"' in err
    assert "give --drop pair --drop partner\n" in mac("match", "pairs.csv").err
    mac("split", "t", "-k", 2, "--table", "groups.csv")
    assert "give --drop cluster\n" in mac("run", "groups.csv").err
    assert "earlier result" not in mac("run", "groups.csv", "--label", "cluster").err


def test_a_covariate_of_dates_counts_in_days(mac):
    frame = pd.DataFrame({"x": [0, 1, 5, 6, 9], "arm": [1, 0, 1, 0, 0], "seen": [0, 3, 9, 40, 2]})
    dates = pd.to_datetime(frame["seen"], unit="D")
    frame.to_csv("days", index=False)
    frame.assign(seen=dates).to_csv("dates", index=False)
    expected, found = (
        mac.json("match", name, "--across", "arm", "--covariate", "seen")["arms"]["balance"]
        for name in ("days", "dates")
    )
    assert found == expected and found[-1]["feature"] == "seen"
