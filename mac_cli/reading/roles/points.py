"""The ids and the features of a table of points, or of a matrix."""

import numpy as np

from mac_cli.errors import InputError, if_offered, notify, option
from mac_cli.reading import naming
from mac_cli.reading.categories import is_different_in_every_row
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.roles.model import DROPPED, NamedColumns, Roles
from mac_cli.reading.table import Column, ColumnType, Declared, Table

_NUMERIC = (ColumnType.NUMBERS, ColumnType.VECTORS)
_REASONS = {
    ColumnType.TEXT: "not numbers",
    ColumnType.CODES: "codes with leading zeros",
    ColumnType.DATES: "dates",
    ColumnType.DURATIONS: "durations",
}


def point_roles(table: Table, options: ReadOptions, named: NamedColumns) -> Roles:
    ids = _id_columns(table, options, named) if named.id is None else [named.id]
    taken = {*ids, named.label, *named.dropped, *named.reserved}
    free = [column for column in range(table.width) if column not in taken]
    left_out = dict.fromkeys(set(named.dropped) - {*ids, named.label}, DROPPED)
    left_out |= {column: f"for {name}" for column, name in named.reserved.items()}
    places = () if options.takes != "places" or named.chosen else _place_columns(table, free)
    if features := named.chosen or list(places):
        others = [column for column in free if column not in features]
        reasons = dict.fromkeys(others, "no place" if places else f"not in {option('columns')}")
        if places and others:
            titles = ", ".join(repr(table.title(column)) for column in others[:8])
            notify(f"left out the column(s) {titles}, which {option('metric', 'geo')} does not use")
    else:
        why_not = _why_no_matrix_column if options.kind == "matrix" else why_no_feature
        why_not = _why_no_mixed_feature if options.takes == "categories" else why_not
        guessed = (column for column in free if column not in named.categorical)
        reasons = {column: reason for column in guessed if (reason := why_not(table, column))}
        features = [column for column in free if column not in reasons]
        reasons = {c: why for c, why in reasons.items() if why != "empty" or table.columns[c].name}
        _explain(table, features, reasons)
        _note_earlier_results(table, features)
    for column in set(named.categorical) - set(features):
        raise InputError(f"{option('categorical')}: {table.describe_column(column)} is no feature")
    categories = [
        column
        for column in features
        if column in named.categorical
        or (options.takes == "categories" and holds_categories(table.columns[column]))
    ]
    return Roles(
        features,
        ids,
        named.label,
        left_out=left_out | reasons,
        categories=categories,
        ordinal=[c for c in categories if table.columns[c].levels and c not in named.categorical],
        is_stated=bool(named.chosen),
        constraints=named.constraints,
    )


def is_index(table: Table, number: int) -> bool:
    """By its name, and where that could be a measure's, by its values too."""
    column = table.columns[number]
    if column.declared or not table.has_names or column.type == ColumnType.VECTORS:
        return column.declared == Declared.INDEX
    if not column.name:
        before = table.columns[:number]
        is_first = all(other.type == ColumnType.NOTHING for other in before)
        # pandas leaves the name of each level empty.
        is_level = not any(table.names[:number]) and any(table.names) and all(table.names[-1:])
        return (
            is_first or (is_level and not column.has_fractions())
        ) and column.type != ColumnType.NOTHING
    if naming.names_row_numbers(column.name):
        return True
    if not naming.may_name_row_numbers(column.name, table.names):
        return False
    numbers = column.whole_numbers()
    if numbers is None or len(numbers) < table.size or len(np.unique(numbers)) < table.size:
        return False
    if sum(other.type in _NUMERIC for other in table.columns) < 2:
        return False
    counts = numbers.min() in (0, 1) and np.ptp(numbers) == table.size - 1
    if naming.folded(column.name).startswith(("index", "idx", "level")):
        return bool(counts or number == 0 or np.all(np.diff(numbers) > 0))
    may_skip = number == 0 and column.name not in naming.PLACEHOLDERS  # as after a filter
    return bool(counts or (may_skip and np.all(np.diff(numbers) > 0)))


def why_no_feature(table: Table, number: int) -> str | None:
    column = table.columns[number]
    if column.type == ColumnType.NOTHING:
        return "empty"
    if column.declared and column.type != ColumnType.TEXT:
        return column.declared.value
    if column.type not in _NUMERIC:
        return _REASONS[column.type]
    if is_index(table, number):
        return "row numbers"
    if naming.names_ids(column.name) and column.whole_numbers() is not None:
        return "named as an id"
    return None


def _id_columns(table: Table, options: ReadOptions, named: NamedColumns) -> list[int]:
    """A stored index that means something, or a column called id, or any other index."""
    taken = {named.label, *named.dropped, *named.chosen, *named.categorical}
    free = [c for c in range(table.width) if c not in taken and c not in named.reserved]
    free = [column for column in free if table.columns[column].type != ColumnType.NOTHING]
    indexes = [column for column in free if is_index(table, column)]
    stored = [c for c in indexes if table.columns[c].declared == Declared.INDEX]
    levels = stored or [column for column in indexes if not table.names[column]]
    meant = [c for c in stored if table.names[c] or table.columns[c].type != ColumnType.NUMBERS]
    called_id = [column for column in free if table.names[column].lower() in ("id", "_id")]
    if options.kind == "matrix":  # where any later column may be a vertex, whatever its name
        called_id, indexes = ([c for c in found if c == free[0]] for found in (called_id, indexes))
        if not (meant or called_id or indexes):
            return free[:1] if free and _names_a_matrix(table, free) else []
    ids = (called_id[:1] or levels) if len(levels) > 1 else [*meant, *called_id, *indexes][:1]
    if ids:
        notify(f"using {' and '.join(map(table.describe_column, ids))} as the ids")
    return ids


def _names_a_matrix(table: Table, free: list[int]) -> bool:
    first = table.columns[free[0]]
    if first.type not in _NUMERIC:
        return True
    numbers = first.whole_numbers()
    is_distinct = numbers is not None and len(np.unique(numbers)) == table.size
    return is_distinct and sum(table.columns[c].width for c in free) == table.size + 1 > 2


def _place_columns(table: Table, free: list[int]) -> tuple[int, ...]:
    found = naming.the_place_columns([table.names[column] for column in free], table.name)
    return tuple(free[place] for place in found)


def holds_categories(column: Column) -> bool:
    return (
        column.type in (ColumnType.TEXT, ColumnType.CODES, ColumnType.DATES)
        or column.declared == Declared.CATEGORY
    )


def _why_no_mixed_feature(table: Table, number: int) -> str | None:
    column = table.columns[number]
    if column.declared in (Declared.INDEX, Declared.PARTITION):
        return why_no_feature(table, number)
    if column.levels or column.type == ColumnType.DURATIONS:
        return None
    if not holds_categories(column):
        return why_no_feature(table, number)
    return "different in every row" if is_different_in_every_row(column.text()) else None


def _why_no_matrix_column(table: Table, number: int) -> str | None:
    """Half a matrix has an empty column, and the columns may have any names."""
    column = table.columns[number]
    if column.declared:
        return column.declared.value
    is_text = column.type == ColumnType.TEXT and column.values is None
    return "not numbers" if is_text or column.type == ColumnType.DATES else None


def _explain(table: Table, features: list[int], left_out: dict[int, str]) -> None:
    if not features:
        named = [f"{table.describe_column(c)} is {why}" for c, why in left_out.items()]
        advice = f"if its {table.width} column(s) were split wrongly, set {option('separator')}"
        if set(left_out.values()) - {"not numbers", "empty"}:
            advice = f"name the features with {option('columns')}"
        why = "; ".join([*named[:4], advice])
        raise InputError(f"{table.name} has no column of numbers to cluster by: {why}")
    for column, reason in left_out.items():
        choice = table.argument(column)
        advice = f": use it with {option('label', choice)} or {option('id', column + 1)}"
        if reason == "not numbers":
            advice = (
                f": use it with {option('label', choice)} or {option('id', choice)}, or with "
                f"{option('metric', 'gower')}"
            )
        elif reason == "empty":
            advice = ""
        else:
            advice += f", or as a feature with {option('columns')}"
        notify(f"left out {table.describe_column(column)}, which is {reason}{advice}")
    vectors = [column for column in features if table.columns[column].type == ColumnType.VECTORS]
    if vectors and len(features) > 1:
        notify(
            f"other columns count as features beside the vectors of "
            f"{table.describe_column(vectors[0])}: for those alone, give "
            f"{option('columns', table.argument(vectors[0]))}"
        )


def _note_earlier_results(table: Table, features: list[int]) -> None:
    """A table that `--table` wrote is often read again, and the added numbers are no measures."""
    if found := sorted(naming.result_columns_among(table.names).intersection(features)):
        titles = ", ".join(repr(table.names[column]) for column in found)
        drops = " ".join(option("drop", table.argument(column)) for column in found)
        advice = if_offered("drop", f"give {drops}", "leave that out")
        notify(f"the features include {titles}: if that is an earlier result, {advice}")
