"""Random tables in random dialects and formats, whole and damaged."""

import bz2
import csv
import faulthandler
import gzip
import io
import json
import lzma

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

from mac_cli import InputError
from mac_cli.reading.model import Points
from mac_cli.reading.text import decoding
from tests.reading.saved import read, written

pytestmark = pytest.mark.filterwarnings("ignore::mac_cli.Notice")

AWKWARD = ["007", "NA", "null", "=1+1", "a,b", "a;b", "x|y", 'say "hi"', '"tall', "it's", "#12"]
AWKWARD += ["# two", "% of", "José", "Zoë Ng", "<b>", "two\nlines", "1.5", "1,5", "[m]", "a\tb"]
AWKWARD += ["C:\\", "1e5", "-", "Total"]


def random_table(rng):
    size, width = rng.integers(4, 16), rng.integers(1, 6)
    values = rng.normal(size=(size, width)) * 10.0 ** rng.integers(-3, 7, width)
    for column in np.flatnonzero(rng.random(width) < 0.3):
        values[:, column] = values[:, column].round() + 0.0
    words = [word for word in AWKWARD if word[0] not in "01-="]
    names = [f"{word} {n}" for n, word in enumerate(rng.choice(words, width))]
    frame = pd.DataFrame(values, columns=names)
    ids = rng.choice(AWKWARD[:-1], size, replace=False).tolist()
    frame.insert(rng.integers(width + 1), "id", ids)
    if rng.random() < 0.5:
        notes = [f"see {word}" for word in rng.choice(AWKWARD, size)]
        frame.insert(rng.integers(width + 2), "note", notes)
    return frame, ids, values


def as_text(frame, rng):
    separator = rng.choice([",", ";", "\t", "|"])
    text = frame.to_csv(
        sep=separator,
        decimal=rng.choice([".", ","]) if separator != "," else ".",
        index=rng.random() < 0.3,
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]).item(),
        lineterminator="\n",
    )
    text = rng.choice(["", "", "A title\n\n", "# a note, or two\n"]) + text + rng.choice(["", "\n"])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return text.replace("\n", rng.choice(["\n", "\r\n", "\r"])).encode(encoding)


def as_vectors(frame, rng):
    numbers = frame.select_dtypes(float)
    frame = frame.drop(columns=numbers.columns).assign(v=numbers.to_numpy().tolist())
    return as_json_lines(frame, rng) if rng.random() < 0.5 else frame.to_csv(index=False).encode()


def as_json_lines(frame, _):
    return "".join(json.dumps(row) + "\n" for row in frame.to_dict("records")).encode()


def as_arff(frame, _):
    def quoted(text):
        return "'" + text.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") + "'"

    kinds = {name: "real" if frame[name].dtype == float else "string" for name in frame}
    lines = [
        "@relation r",
        *(f"@attribute {quoted(n)} {kind}" for n, kind in kinds.items()),
        "@data",
    ]
    for row in frame.itertuples(index=False):
        lines.append(",".join(quoted(c) if isinstance(c, str) else repr(c) for c in row))
    return "\n".join(lines).encode()


def as_workbook(frame, _):
    content = io.BytesIO()
    with pd.ExcelWriter(content, "openpyxl") as book:
        frame.to_excel(book, index=False)
        for cell in (cell for row in book.book.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    return content.getvalue()


def as_parquet(frame, rng):
    return written((frame.set_index("id") if rng.random() < 0.5 else frame).to_parquet)


TABLE_WRITERS = [as_text, as_vectors, as_json_lines, as_arff, as_workbook, as_parquet]


def packed(content, rng):
    return rng.choice([bytes, bytes, bytes, gzip.compress, bz2.compress, lzma.compress])(content)


@pytest.mark.parametrize("write", TABLE_WRITERS)
def test_a_random_table_reads_back(write, monkeypatch):
    for seed in range(300 if write is as_text else 40):
        rng = np.random.default_rng(seed)
        monkeypatch.setattr(decoding, "BLOCK_BYTES", rng.choice([200, 2**22]).item())
        frame, ids, values = random_table(rng)
        points = read(packed(write(frame, rng), rng), kind="points")
        assert points.ids == ids, seed
        digits_lost = 1e-15 * (write is as_workbook)  # openpyxl writes 16
        assert points.features == pytest.approx(values, rel=digits_lost, abs=0), seed


def network_writer(lines):
    def write(_, rng):
        graph = networkx.gnm_random_graph(6, 8, seed=int(rng.integers(99)))
        networkx.set_edge_attributes(graph, 2.5, "weight")
        return "\n".join(lines(graph)).encode()

    write.__name__ = lines.__name__
    return write


def as_triangle(_, rng):
    return "".join(f"v{n} " + "1.5 " * n + "\n" for n in range(rng.integers(3, 9))).encode()


def array_writer(save, form):
    def write(frame, _):
        return written(save, form(frame.select_dtypes(float).to_numpy()))

    write.__name__ = f"{save.__name__}-{form.__name__}"
    return write


OTHER_WRITERS = [
    *map(network_writer, [networkx.generate_gml, networkx.generate_gexf, networkx.generate_pajek]),
    *map(network_writer, [networkx.generate_graphml, networkx.generate_edgelist]),
    as_triangle,
    array_writer(np.save, np.asarray),
    array_writer(sparse.save_npz, sparse.csr_array),
    array_writer(scipy_io.mmwrite, sparse.coo_array),
    array_writer(scipy_io.mmwrite, np.asarray),
]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(content) + 1)
        stop = start + rng.choice([0, 1, 1, 5, 40, len(content)])
        junk = [
            b"",
            rng.bytes(1),
            b'"',
            b"\n",
            b",",
            b"-",
            b"#",
            b"9" * 12,
            content[start:stop] * 2,
        ]
        content[start:stop] = junk[rng.integers(len(junk))]
    return bytes(content)


@pytest.fixture
def watchdog():
    """A hang, even in compiled code, ends the tests with each thread's stack."""
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("write", TABLE_WRITERS + OTHER_WRITERS)
def test_a_damaged_file_is_read_or_refused(write, watchdog):
    refused = 0
    for seed in range(300 if write is as_text else 50):
        rng = np.random.default_rng(seed)
        content = write(random_table(rng)[0], rng)
        content = damaged(packed(content, rng) if seed % 5 == 0 else content, rng)
        kind = (
            "matrix" if write is as_triangle else rng.choice([None, None, None, "matrix", "edges"])
        )
        try:
            data = read(content, kind=kind, missing=rng.choice(["error", "drop", "mean"]))
        except InputError:
            refused += 1
            continue
        if isinstance(data, Points):
            assert len(data.ids) == data.features.shape[0] > 0, seed
            assert np.isfinite(sparse.csr_array(data.features).data).all(), seed
    assert refused > 0
