"""A file or a DataFrame on Spark. Its first rows get their columns' roles by the local rules."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pyspark.ml.functions import vector_to_array
from pyspark.sql import functions as sql

from mac_cli.data.catalogue import catalogue
from mac_cli.data.layout import SPACES, find_layout
from mac_cli.data.model import Points, ReadOptions
from mac_cli.data.reader import load
from mac_cli.data.sheet import Sheet, sheet_of_frame, sheet_of_text
from mac_cli.errors import InputError

_SAMPLE_ROWS = 200
_AS_PARQUET = "save it as Parquet or as plain CSV"


@dataclass(frozen=True)
class Table:
    frame: Any  # with the columns c0, c1, …, and for a file also `_part`, which orders its rows
    sample: Sheet
    options: ReadOptions

    def text(self, column: int) -> Any:
        return sql.coalesce(sql.trim(sql.col(f"c{column}").cast("string")), sql.lit(""))

    def number(self, column: int) -> Any:
        """NaN for a gap, or for text that is not a plain number."""
        cells = sql.col(f"c{column}")
        if self.options.decimal == ",":
            cells = sql.translate(cells.cast("string"), ",.", ".")
        return sql.coalesce(cells.try_cast("double"), sql.lit(float("nan")))


def read_table(spark: Any, source: str, options: ReadOptions) -> Table:
    if source.lower() in catalogue() and not Path(source).exists():
        return _named_table(spark, source, options)
    if "://" not in source:
        if not Path(source).exists() and not set(source) & set("*?[{"):
            raise InputError(f"{source} is neither a file, a folder nor a data set")
        source = f"file://{Path(source).absolute()}"
    lines = [row[0] for row in spark.read.text(source).take(_SAMPLE_ROWS)]
    name = source.removeprefix("file://")
    if lines and lines[0].startswith("PAR1"):
        return table_of_frame(_in_file_order(spark.read.parquet(source)), name, options)
    return _csv_table(spark, source, "\n".join(lines), name, options)


def table_of_frame(frame: Any, name: str, options: ReadOptions) -> Table:
    """An array or a vector becomes a column for each place."""
    names, columns = [], []
    for field in (field for field in frame.schema if field.name != "_part"):
        cells, kind = frame[f"`{field.name.replace('`', '``')}`"], field.dataType.simpleString()
        if kind == "vector" or kind.startswith("array"):
            cells = vector_to_array(cells) if kind == "vector" else cells
            width = max((row[0] or 0 for row in frame.select(sql.size(cells)).take(9)), default=0)
            names += [f"{field.name}_{place}" for place in range(width)]
            columns += [sql.when(sql.size(cells) == width, cells[place]) for place in range(width)]
        else:
            names.append(field.name)
            columns.append(cells)
    aliased = [cells.alias(f"c{number}") for number, cells in enumerate(columns)]
    flat = frame.select(*aliased, *{"_part"} & set(frame.columns))
    first = pd.DataFrame(flat.drop("_part").take(_SAMPLE_ROWS), columns=names)
    return Table(flat, sheet_of_frame(first, name), options)


def _named_table(spark: Any, name: str, options: ReadOptions) -> Table:
    points = load(name, options)
    assert isinstance(points, Points) and points.classes is not None
    rows = zip(points.features.tolist(), points.classes.tolist(), strict=True)
    frame = spark.createDataFrame(rows, "features array<double>, label long")
    return table_of_frame(frame, points.name, ReadOptions(kind="points", label="label"))


def _csv_table(spark: Any, source: str, head: str, name: str, options: ReadOptions) -> Table:
    if "\x00" in head or "\ufffd" in head or options.encoding not in (None, "utf-8", "utf8"):
        raise InputError(
            f"Spark reads Parquet and UTF-8 text, and {name} is neither: {_AS_PARQUET}"
        )
    layout = find_layout(head, name, options)
    if layout.separator == SPACES or layout.first_line > bool(layout.names):
        raise InputError(
            f"Spark cannot read titles, comments or aligned columns in {name}: {_AS_PARQUET}"
        )
    settings = {"sep": layout.separator, "header": bool(layout.names), "escape": '"'}
    frame = spark.read.csv(source, mode="FAILFAST", ignoreLeadingWhiteSpace=True, **settings)
    columns = [f"c{number}" for number in range(len(frame.columns))]
    ordered = _in_file_order(frame).toDF(*columns, "_part").dropna("all", subset=columns)
    return Table(ordered, sheet_of_text(head, name, options), options)


def _in_file_order(frame: Any) -> Any:
    """Spark's own partitions depend on the number of cores."""
    place = sql.format_string("%s %020d", "_metadata.file_path", "_metadata.file_block_start")
    return frame.withColumn("_part", place)
