"""A table's features as points or as a matrix: ids, labels, gaps and scaling."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from pyarrow import compute as pc

from mac_cli.errors import InputError, if_offered, notify, option
from mac_cli.reading.categories import categories_of, note_spellings
from mac_cli.reading.constraint_columns import constraint_values, numeric_among
from mac_cli.reading.decimals import numbers_of
from mac_cli.reading.matrix import as_matrix, refuse_if_ambiguous
from mac_cli.reading.model import Data, Points
from mac_cli.reading.naming import same_name
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.roles import Roles
from mac_cli.reading.table import Column, Table
from mac_cli.reading.totals import without_totals
from mac_cli.support.arrays import Array, Cells, Floats, Ints, first_true
from mac_cli.support.parallel import spans


def points_of_table(table: Table, roles: Roles, options: ReadOptions) -> Data:
    measures = [column for column in roles.features if column not in roles.categories]
    numbers = numbers_of(table, measures + numeric_among(table, roles.constraints), options.decimal)
    if numbers and options.kind != "matrix":
        table = without_totals(table, numbers, options.drops_totals)
    owners = [column for column in roles.features for _ in range(roles.width_of(table, column))]
    constraints, categories = constraint_values(table, roles.constraints, numbers), {}
    for column in roles.categories:
        numbers[column], categories[owners.index(column)] = categories_of(table, column)
    classes, names = (None, ()) if roles.label is None else classes_of(table, roles.label, options)
    points = Points(
        name=table.name,
        ids=ids_of(table, roles.ids) if roles.ids else range(table.size),
        classes=classes,
        class_names=names,
        report=roles.report(table),
        features=_side_by_side(table, {c: numbers[c][: table.size] for c in roles.features}),
        categories=categories,
        ordinal=[owners.index(column) for column in roles.ordinal],
        constraints=constraints,
    )

    def describe(row: int, place: int) -> str:
        column = owners[place]
        within = f", place {place - owners.index(column) + 1}" * (table.columns[column].width > 1)
        return table.describe_cell(row, column) + within

    has_names = table.has_names and len(owners) == len(roles.features)
    return prepare(
        points, options, describe, [table.columns[c].name for c in owners] if has_names else ()
    )


def prepare(
    points: Points,
    options: ReadOptions,
    describe: Callable[[int, int], str],
    column_names: Sequence[str] = (),
) -> Data:
    """Check an array of numbers, and turn it into what the options say that it is."""
    if options.kind == "matrix":
        return as_matrix(points, column_names, options, describe)
    if options.kind is None and not points.categories:
        refuse_if_ambiguous(points, column_names)
    points = _without_gaps(points, options.missing, describe)
    return standardized(points) if options.standardize else points


def standardized(points: Points) -> Points:
    """Each column at mean 0 and variance 1. A constant one becomes 0."""
    values: Floats = points.features.astype(np.float64, order="C")
    is_constant = values.max(axis=0) == values.min(axis=0)
    exponents = np.frexp(np.abs(values).max(axis=0))[1]
    values = np.ldexp(values, -exponents, out=values)
    values -= (means := values.mean(axis=0))
    values /= np.where(is_constant, np.inf, spreads := values.std(axis=0))
    means, spreads = np.ldexp([means, spreads], exponents)
    coded = list(points.categories)  # which are no measures
    values[:, coded], means[coded], spreads[coded] = points.features[:, coded], 0, 1
    return replace(points, features=values, means=means, spreads=spreads)


def joined_ids(levels: Sequence[Column]) -> Cells:
    cells = [level.cells() for level in levels]
    return pc.binary_join_element_wise(*cells, " / ") if cells[1:] else cells[0]


def ids_of(table: Table, levels: Sequence[int]) -> list[str]:
    for column in levels:
        table.check(column)
    ids: list[str] = joined_ids([table.columns[level] for level in levels]).to_pylist()
    distinct = set(ids)
    if "" in distinct:
        notify(f"{table.describe_cell(ids.index(''), column)} is empty, so that row has no id")
    if len(distinct) < len(ids):
        seen: dict[str, int] = {}
        row = next(row for row, name in enumerate(ids) if seen.setdefault(name, row) != row)
        notify(f"{table.describe_cell(row, column)}: the id {ids[row]!r} is not unique")
    return ids


def class_name(label: str) -> str:
    return same_name(unicodedata.normalize("NFKC", label))


def classes_of(table: Table, column: int, options: ReadOptions) -> tuple[Ints, list[str]]:
    """And their names. -1 for a row without a label, which only `--missing drop` lets through."""
    table.check(column)
    cells = table.columns[column].cells()
    numbers, by_cell = {"": -1}, {}
    for cell in cells.unique().to_pylist():
        by_cell[cell] = numbers.setdefault(class_name(cell), len(numbers) - 1)
    note_spellings(numbers, "classes")
    classes = np.fromiter(map(by_cell.__getitem__, cells.to_pylist()), np.int64)
    if options.missing != "drop" and (row := first_true(classes < 0)) is not None:
        raise InputError(
            f"{table.describe_cell(row, column)} has no label: fill it in, or give "
            f"{option('missing', 'drop')}"
        )
    return classes, list(numbers)[1:]


def _side_by_side(table: Table, numbers: Mapping[int, Array]) -> Array:
    """Without a copy where they already lie so."""
    columns, parts = list(numbers), list(numbers.values())
    run = range(columns[0], columns[0] + len(columns))
    if len(columns) == 1 and parts[0].ndim == 2:
        return parts[0]
    block = table.block if columns == list(run) else None
    if block is not None and all(np.may_share_memory(part, block) for part in parts):
        return block[:, run.start : run.stop]
    width = sum(table.columns[column].width for column in columns)
    features = np.empty((table.size, width), np.result_type(*{part.dtype for part in parts}))
    for rows in spans(0, table.size, 2**12):  # in strips, which stay in the cache
        features[rows] = np.column_stack([part[rows] for part in parts])
    return features


def _without_gaps(points: Points, missing: str, describe: Callable[[int, int], str]) -> Points:
    values: Array = points.features
    has_gap = np.zeros(len(values), np.bool_) if points.classes is None else points.classes < 0
    for strip in spans(0, len(values), 2**12):
        if not (is_finite := np.isfinite(values[strip])).all():
            has_gap[strip] |= ~is_finite.all(axis=1)
    rows = np.flatnonzero(has_gap)
    if len(rows) == 0:
        return points
    if missing == "error":
        column = int(np.isfinite(values[rows[0]]).argmin())
        what = "is infinite" if np.isinf(values[rows[0], column]) else "has no value"
        advice = f": give {option('missing', 'drop')} or {option('missing', 'mean')}"
        advice = if_offered("missing", advice, ": drop such rows, or fill them in")
        raise InputError(f"{describe(int(rows[0]), column)} {what}{advice}")
    if missing == "mean":
        is_known = np.isfinite(values)
        means = (np.where(is_known, values, 0) / np.maximum(is_known.sum(axis=0), 1)).sum(axis=0)
        for place in points.categories:
            known = values[is_known[:, place], place].astype(np.int64)
            means[place] = np.bincount(known, minlength=1).argmax()
        fill = "column means" + " and commonest categories" * bool(points.categories)
        notify(f"filled the gaps in {points.describe_rows(rows)} with {fill}")
        return replace(points, features=np.where(is_known, values, means))
    if len(rows) == len(values):
        raise InputError(
            f"each of the {len(rows):,} rows has a gap, so {option('missing', 'drop')} leaves 0"
        )
    notify(f"dropped {points.describe_rows(rows)} for gaps")
    return points.take(np.flatnonzero(~has_gap))
