"""What each column of a table is for. Nothing else decides that, here or on Spark."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.reading import naming
from mac_cli.reading.model import Account, ReadOptions
from mac_cli.reading.table import Column, Declared, Holds, Table

_NUMERIC = (Holds.NUMBERS, Holds.VECTORS)
_DROPPED, _UNCHOSEN, _ROW_NUMBERS = "dropped", "not in --columns", "row numbers"
_REASONS = {Holds.TEXT: "not numbers", Holds.CODES: "codes with leading zeros"}


@dataclass(frozen=True)
class Roles:
    features: list[int] = field(default_factory=list)  # numbers and vectors
    id: int | None = None
    label: int | None = None
    ends: tuple[int, ...] = ()  # two for an edge list
    weight: int | None = None
    left_out: dict[int, str] = field(default_factory=dict)  # with the reason

    def account(self, table: Table) -> Account:
        def title(column: int | None) -> str | int | None:
            return None if column is None else table.title(column)

        return Account(
            [(table.title(column), table.columns[column].width) for column in self.features],
            title(self.id),
            title(self.label),
            [table.title(column) for column in self.ends],
            title(self.weight),
            {table.title(column): reason for column, reason in sorted(self.left_out.items())},
        )


class _Stated(NamedTuple):
    """The columns that the options name."""

    id: int | None
    label: int | None
    dropped: list[int]
    chosen: list[int]

    @classmethod
    def of(cls, table: Table, options: ReadOptions) -> "_Stated":
        wanted = [
            name
            for argument in options.columns
            for name in ([argument] if argument in table.names else naming.listed([argument]))
        ]
        stated = cls(
            table.find(options.id, "--id") if options.id else None,
            table.find(options.label, "--label") if options.label else None,
            [table.find(name, "--drop") for name in options.drop],
            [table.find(name, "--columns") for name in wanted],
        )
        for option, column in {"--id": stated.id, "--label": stated.label}.items():
            if column is not None and table.columns[column].width > 4:
                raise InputError(f"{option}: {table.describe_column(column)} holds vectors")
        if options.columns and not wanted:
            raise InputError("--columns needs at least one column's name or number")
        clash = dict.fromkeys(stated.dropped, "as --drop does")
        clash |= {} if stated.label is None else {stated.label: "as --label does"}
        for column in stated.chosen:
            if column in clash:
                raise InputError(f"--columns names {table.describe_column(column)} {clash[column]}")
            clash[column] = "twice"
        return stated


def roles_of(table: Table, options: ReadOptions) -> Roles:
    stated = _Stated.of(table, options)
    if ends := _edge_ends(table, options, stated):
        if options.label or options.id:
            raise InputError(
                f"--label and --id are for points, and {table.name} is an edge list: if it is not, "
                "give --kind points"
            )
        return edge_roles(table, options, ends)
    id_column = stated.id if options.id else _id_column(table, options, stated)
    taken = {id_column, stated.label, *stated.dropped}
    free = [column for column in range(table.width) if column not in taken]
    left_out = dict.fromkeys(set(stated.dropped) - {id_column, stated.label}, _DROPPED)
    if stated.chosen:
        left_out |= dict.fromkeys(set(free) - set(stated.chosen), _UNCHOSEN)
        return Roles(stated.chosen, id_column, stated.label, left_out=left_out)

    why_not = _why_no_matrix_column if options.kind == "matrix" else _why_no_feature
    reasons = {column: reason for column in free if (reason := why_not(table, column))}
    features = [column for column in free if column not in reasons]
    reasons = {c: why for c, why in reasons.items() if why != "empty" or table.columns[c].name}
    _explain(table, features, reasons)
    return Roles(features, id_column, stated.label, left_out=left_out | reasons)


def edge_roles(table: Table, options: ReadOptions, ends: tuple[int, ...] = ()) -> Roles:
    """The weight is the column named so, or else the only one that can be a measure."""
    dropped = [table.find(name, "--drop") for name in options.drop]
    free = [column for column in range(table.width) if column not in (*ends, *dropped)]
    titles = {column: naming.folded(table.columns[column].name) for column in free}
    choices = (
        [table.find(name, "--columns") for name in naming.listed(options.columns)]
        or [column for column in free if titles[column] == options.weights]
        or [column for column in free if titles[column] in naming.WEIGHTS]
        or [column for column in free if not _why_no_weight(table, column)]
    )
    choices = [column for column in choices if column not in ends]
    if len(choices) > 1:
        which = " or ".join(map(table.describe_column, choices[:6]))
        raise InputError(
            f"{table.name}: the weights could be {which}: "
            "name one with --columns, or --drop all but one"
        )
    weight = choices[0] if choices else None
    left_out = dict.fromkeys(dropped, _DROPPED) | {
        column: _why_no_weight(table, column) or "not the weight"
        for column in free
        if column != weight and (titles[column] or table.columns[column].holds != Holds.NOTHING)
    }
    if weight is None and table.size:
        numeric = [c for c in left_out if table.columns[c].holds == Holds.NUMBERS and c in free]
        hint = f": to use {table.describe_column(numeric[0])}, give --columns" if numeric else ""
        notify(f"{table.name} has no column of weights, so each edge weighs 1{hint}")
    return Roles(ends=ends, weight=weight, left_out=left_out)


def _edge_ends(table: Table, options: ReadOptions, stated: _Stated) -> tuple[int, ...]:
    """Empty unless the table is an edge list."""
    if options.kind not in (None, "edges"):
        return ()
    is_graph = options.kind == "edges" or options.weights or options.non_edge is not None
    names = ["" if c in stated.dropped else name for c, name in enumerate(table.names)]
    ends = naming.edge_ends(names, any_pair=bool(is_graph))
    names_weight = not set(map(naming.folded, names)).isdisjoint(naming.WEIGHTS)
    if options.kind == "edges":
        return ends or _first_two(table, [c for c in range(table.width) if c not in stated.dropped])
    if ends is None or (len(stated.chosen) > 1 and not is_graph):
        if names_weight and not stated.chosen and naming.edge_ends(names, any_pair=True):
            notify(f"{table.name} is read as points: if it lists edges, give --kind edges")
        return ()
    if naming.names_source_and_target(names):
        return ends
    if any(_has_fractions(table.columns[column]) for column in ends):
        return ()
    others = [c for c in range(table.width) if c not in ends and not _why_no_weight(table, c)]
    has_weight = len(others) <= 1 or names_weight
    is_points = options.label or options.id or options.standardize or stated.chosen
    if is_graph or (has_weight and not is_points):
        return ends
    notify(f"{table.name} is read as points: if it lists edges, give --kind edges")
    return ()


def _first_two(table: Table, free: list[int]) -> tuple[int, ...]:
    """The ends, where no name tells them. The rows' own numbers may stand before them."""
    if len(free) < 2:
        raise InputError(f"{table.name} has 1 column, and an edge list is source,target,weight")
    first, *rest = (table.columns[column] for column in free)
    may_be_ends = len(rest) > 1 and not any(
        _has_fractions(column) or naming.names_a_measure(column.name) for column in rest[:2]
    )
    are_text = all(column.holds == Holds.TEXT for column in rest[:2])
    if may_be_ends and (_is_index(table, free[0]) or first.name.lower() == "id"):
        is_sure = first.declared or not first.name or naming.names_row_numbers(first.name)
        if is_sure or (len(set(first.text())) == table.size and (are_text or len(rest) > 2)):
            return free[1], free[2]
    if may_be_ends and are_text:  # subject, relation, object
        sources, middles, lasts = (set(column.text()) for column in (first, *rest[:2]))
        if sources & lasts and not sources & middles:
            return free[0], free[2]
    return free[0], free[1]


def _has_fractions(column: Column) -> bool:
    return column.holds in _NUMERIC and column.whole_numbers() is None


def _id_column(table: Table, options: ReadOptions, stated: _Stated) -> int | None:
    """A stored index that means something, or a column called id, or any other index."""
    taken = {stated.label, *stated.dropped, *stated.chosen}
    free = [c for c in range(table.width) if c not in taken]
    free = [column for column in free if table.columns[column].holds != Holds.NOTHING]
    indexes = [column for column in free if _is_index(table, column)]
    stored = [c for c in indexes if table.columns[c].declared == Declared.INDEX]
    meant = [c for c in stored if table.columns[c].name or table.columns[c].holds == Holds.TEXT]
    if len(stored) > 1:  # no level of such an index names a row alone
        indexes, meant = [column for column in indexes if column not in stored], []
    called_id = [column for column in free if table.columns[column].name.lower() in ("id", "_id")]
    if options.kind == "matrix":  # where any later column may be a vertex, whatever its name
        called_id, indexes = ([c for c in found if c == free[0]] for found in (called_id, indexes))
        if not (meant or called_id or indexes):
            return free[0] if free and _names_a_matrix(table, free) else None
    for column in (*meant, *called_id, *indexes)[:1]:
        notify(f"using {table.describe_column(column)} as the ids")
        return column
    return None


def _names_a_matrix(table: Table, free: list[int]) -> bool:
    first = table.columns[free[0]]
    if first.holds not in _NUMERIC:
        return True
    numbers = first.whole_numbers()
    is_distinct = numbers is not None and len(np.unique(numbers)) == table.size
    return is_distinct and sum(table.columns[c].width for c in free) == table.size + 1 > 2


def _is_index(table: Table, number: int) -> bool:
    """By its name, and where that could be a measure's, by its values too."""
    column = table.columns[number]
    if column.declared or not table.has_names or column.holds == Holds.VECTORS:
        return column.declared == Declared.INDEX
    if not column.name:
        is_first = all(before.holds == Holds.NOTHING for before in table.columns[:number])
        return is_first and column.holds != Holds.NOTHING
    if naming.names_row_numbers(column.name):
        return True
    if not naming.may_name_row_numbers(column.name, table.names):
        return False
    numbers = column.whole_numbers()
    if numbers is None or len(numbers) < table.size or len(np.unique(numbers)) < table.size:
        return False
    if sum(other.holds in _NUMERIC for other in table.columns) < 2:
        return False
    counts = numbers.min() in (0, 1) and np.ptp(numbers) == table.size - 1
    if naming.folded(column.name).startswith(("index", "idx", "level")):
        return bool(counts or number == 0 or np.all(np.diff(numbers) > 0))
    may_skip = number == 0 and column.name not in naming.PLACEHOLDERS  # as after a filter
    return bool(counts or (may_skip and np.all(np.diff(numbers) > 0)))


def _why_no_feature(table: Table, number: int) -> str | None:
    column = table.columns[number]
    if column.holds == Holds.NOTHING:
        return "empty"
    if column.declared and column.holds != Holds.TEXT:
        return column.declared.value
    if column.holds not in _NUMERIC:
        return _REASONS[column.holds]
    if _is_index(table, number):
        return _ROW_NUMBERS
    if naming.names_ids(column.name) and column.whole_numbers() is not None:
        return "named as an id"
    return None


def _why_no_matrix_column(table: Table, number: int) -> str | None:
    """Half a matrix has an empty column, and the columns may have any names."""
    column = table.columns[number]
    if column.declared:
        return column.declared.value
    return "not numbers" if column.holds == Holds.TEXT and column.values is None else None


def _why_no_weight(table: Table, number: int) -> str | None:
    column = table.columns[number]
    if reason := _why_no_feature(table, number):
        return reason
    if column.holds == Holds.VECTORS or naming.names_no_weight(column.name):
        return "no measure"
    if column.name and not naming.names_a_measure(column.name):
        numbers = column.whole_numbers()
        if numbers is not None and naming.is_year(numbers.min()) and naming.is_year(numbers.max()):
            return "years"
        if numbers is not None and "time" in column.name.lower() and numbers.min() > 1e8:
            return "time stamps"
    return None


def _explain(table: Table, features: list[int], left_out: dict[int, str]) -> None:
    if not features:
        named = [f"{table.describe_column(c)} is {why}" for c, why in left_out.items()]
        advice = f"if its {table.width} column(s) were split wrongly, set --separator"
        if set(left_out.values()) - {"not numbers", "empty"}:
            advice = "name the features with --columns"
        why = "; ".join([*named[:4], advice])
        raise InputError(f"{table.name} has no column of numbers to cluster by: {why}")
    for column, reason in left_out.items():
        choice = table.argument(column)
        advice = f": use it with --label {choice} or --id {column + 1}"
        if reason == "not numbers":
            advice = f": use it with --label {choice} or --id {choice}"
        elif reason == "empty":
            advice = ""
        else:
            advice += ", or as a feature with --columns"
        notify(f"left out {table.describe_column(column)}, which is {reason}{advice}")
    vectors = [column for column in features if table.columns[column].holds == Holds.VECTORS]
    if vectors and len(features) > 1:
        notify(
            f"other columns count as features beside the vectors of "
            f"{table.describe_column(vectors[0])}: for those alone, give "
            f"--columns {table.argument(vectors[0])}"
        )
