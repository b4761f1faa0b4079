"""From a name or a path to data. A file's format is told by its content, not its ending."""

import difflib
import io
import math
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mac_cli.arrays import Array
from mac_cli.data import edges
from mac_cli.data.catalogue import catalogue, entry_named
from mac_cli.data.model import Data, Points, ReadOptions
from mac_cli.data.named import named_points
from mac_cli.data.parquet import frame_of_parquet
from mac_cli.data.sheet import Sheet, sheet_of_frame, sheet_of_text, sheet_of_workbook
from mac_cli.data.table import prepare, read_table
from mac_cli.data.unpack import decode, read_bytes, zip_names
from mac_cli.errors import InputError, MacError
from mac_cli.progress import Progress, silent

_NPY = b"\x93NUMPY"


def load(source: str, options: ReadOptions | None = None, progress: Progress = silent) -> Data:
    """`source` is a path, `-` for standard input, or the name of a data set."""
    options = options or ReadOptions()
    if options.non_edge is not None and not math.isfinite(options.non_edge):
        raise InputError("--non-edge must be a finite number: for far, give a large one")
    if source.lower() in catalogue() and not Path(source).is_file():
        data = _read_named(source, options, progress)
    else:
        data = _read_file(source, options)
    refuse_unused(data, options)
    return data


def _read_named(name: str, options: ReadOptions, progress: Progress) -> Data:
    if options.label or options.id or options.kind not in (None, "points"):
        raise InputError(f"{name} is points with labels of its own: omit --label, --id and --kind")
    points = named_points(entry_named(name), progress)
    data = read_array(points.features, points.name, replace(options, kind="points"))
    return replace(data, classes=points.classes)


def _read_file(source: str, options: ReadOptions) -> Data:
    name = "standard input" if source == "-" else source
    try:
        if source != "-" and Path(source).is_file():
            with Path(source).open("rb") as file:
                head = file.read(len(_NPY))
            if head.startswith((_NPY, b"PAR1")):  # these are mapped, rather than read and copied
                return _read_binary(head, source, name, options)
        content = read_bytes(source)
    except FileNotFoundError as error:
        near = difflib.get_close_matches(source.lower(), catalogue(), n=1)
        hint = f"did you mean {near[0]}?" if near else "mac download --list shows the data sets"
        raise InputError(f"{source} is neither a file nor a data set: {hint}") from error
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error

    if content.startswith((_NPY, b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_binary(content, io.BytesIO(content), name, options)
    text = decode(content, name, options.encoding)
    if re.match(r"\s*<(\?xml|graphml|!--|!DOCTYPE graphml)", text):
        return edges.edges_of_graphml(text, name, options)
    if re.match(r'\s*(<!doctype|<html|\[\s*[\[{]|\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or JSON, not a table: save it as CSV")
    return read_sheet(sheet_of_text(text, name, options), options)


def _read_binary(head: bytes, file: str | io.BytesIO, name: str, options: ReadOptions) -> Data:
    try:
        if head.startswith(_NPY):
            mapped = np.load(file, mmap_mode="r" if isinstance(file, str) else None)
            return read_array(np.asarray(mapped), name, options)
        if head.startswith(b"PAR1"):
            return read_frame(frame_of_parquet(file), name, options)
        members = zip_names(head) if head.startswith(b"PK") else []
        if "xl/workbook.xml" in members:
            return read_sheet(sheet_of_workbook(head, name, options), options)
        if "format.npy" in members:
            return read_sparse(sparse.load_npz(file), name, options)
    except ImportError as error:
        package = "pyarrow" if head.startswith(b"PAR1") else "openpyxl"
        raise MacError(f"reading {name} needs one more package: pip install {package}") from error
    except InputError:
        raise
    except (ValueError, OSError, EOFError, KeyError, SyntaxError, zipfile.BadZipFile) as error:
        if re.search("pickle|Python objects", str(error)):
            raise InputError(
                f"{name} holds a pickle, which could run code: save numbers"
            ) from error
        raise InputError(f"{name} is damaged or cut short: {error}") from error
    holds = f"an archive of {', '.join(members[:4])}" if members else "an old or locked Excel file"
    raise InputError(f"{name} is {holds}: give one table or array, as CSV, xlsx or .npy")


def read_sheet(sheet: Sheet, options: ReadOptions) -> Data:
    refuse_empty(sheet.name, sheet.frame.shape)
    if edges.is_edge_list(sheet, options):
        return edges.edges_of_sheet(sheet, options)
    return read_table(sheet, options)


def read_frame(frame: pd.DataFrame, name: str, options: ReadOptions) -> Data:
    """An index with a name or with text holds the ids."""
    if frame.index.nlevels == 1 and (frame.index.name or frame.index.dtype.kind != "i"):
        frame = frame.reset_index(names=frame.index.name or "", allow_duplicates=True)
        options = replace(options, id=options.id or "1")
    return read_sheet(sheet_of_frame(frame, name), options)


def read_array(array: Array, name: str, options: ReadOptions) -> Data:
    if array.dtype.names:
        return read_frame(pd.DataFrame(array), name, options)
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiub":
        raise InputError(
            f"{name} must be rows of real numbers, not {array.dtype} of shape {array.shape}"
        )
    array = array[:, None] if array.ndim == 1 else array
    refuse_empty(name, array.shape)
    if options.label or options.id or options.drop or options.kind == "edges":
        frame = pd.DataFrame(array).convert_dtypes()  # whole numbers make ids such as 7, not 7.0
        return read_sheet(sheet_of_frame(frame, name, has_names=False), options)
    if array.dtype not in (np.float32, np.float64):
        array = array.astype(np.float64)
    points = Points(name=name, ids=range(len(array)), features=array)
    return prepare(
        points, options, lambda row, column: f"{name}, row {row + 1}, column {column + 1}"
    )


def read_sparse(matrix: Any, name: str, options: ReadOptions) -> Data:
    refuse_empty(name, matrix.shape)
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub":
        raise InputError(f"{name} must be rows of real numbers, not {matrix.dtype}")
    if options.kind is None:
        raise InputError(
            f"{name} is sparse, so it could be a graph or points: "
            "give --kind matrix or --kind points"
        )
    if options.kind != "points":
        return edges.edges_of_sparse(matrix, name, options)
    if options.standardize or options.label or options.id or options.drop:
        raise InputError(f"{name} is sparse, so it has no --standardize, --label, --id or --drop")
    rows = sparse.csr_array(matrix)
    for cell in np.flatnonzero(~np.isfinite(rows.data))[:1].tolist():
        row, column = np.searchsorted(rows.indptr, cell, "right"), rows.indices[cell] + 1
        raise InputError(f"{name}, row {row}, column {column} is not a finite number")
    return Points(name=name, ids=range(rows.shape[0]), features=rows)


def refuse_empty(name: str, shape: tuple[int, ...]) -> None:
    if 0 in shape:
        what = "rows" if shape[0] == 0 else "columns"
        raise InputError(f"{name} has 0 {what}, and at least 1 is needed")


def refuse_unused(data: Data, options: ReadOptions) -> None:
    """An option that has no effect is more likely a misunderstanding than harmless."""
    refuse_empty(data.name, (data.size,))
    if isinstance(data, Points) and (options.weights or options.non_edge is not None):
        raise InputError(
            f"--weights and --non-edge are for graphs, and {data.name} was read as points: "
            "use --metric, or give --kind matrix or --kind edges"
        )
    if not isinstance(data, Points) and (options.standardize or options.kind == "points"):
        raise InputError(
            f"--standardize and --kind points are for points, and {data.name} is a graph"
        )
