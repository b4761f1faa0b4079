"""Whether a table lists edges, and which columns are their ends and their weight."""

import numpy as np

from mac_cli.errors import InputError, notify, option
from mac_cli.reading import naming
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.roles.model import DROPPED, NamedColumns, Roles
from mac_cli.reading.roles.points import is_index, why_no_feature
from mac_cli.reading.table import ColumnType, Table
from mac_cli.support.arrays import Array


def edge_ends_of(table: Table, options: ReadOptions, named: NamedColumns) -> tuple[int, ...]:
    """Empty unless the table is an edge list."""
    if options.kind not in (None, "edges"):
        return ()
    is_graph = options.kind == "edges" or options.weights or options.non_edge is not None
    names = ["" if c in named.dropped else name for c, name in enumerate(table.names)]
    ends = naming.edge_ends(names, any_pair=bool(is_graph))
    names_weight = not set(map(naming.folded, names)).isdisjoint(naming.WEIGHTS)
    if options.kind == "edges":
        return ends or _first_two(table, [c for c in range(table.width) if c not in named.dropped])
    as_points = f"{table.name} is read as points: if it lists edges, give {option('kind', 'edges')}"
    if ends is None or (len(named.chosen) > 1 and not is_graph):
        if names_weight and not named.chosen and naming.edge_ends(names, any_pair=True):
            notify(as_points)
        return ()
    if naming.names_source_and_target(names):
        return ends
    if any(table.columns[column].has_fractions() for column in ends):
        return ()
    others = [c for c in range(table.width) if c not in ends and not _why_no_weight(table, c)]
    has_weight = len(others) <= 1 or names_weight
    is_points = options.label or options.id or options.standardize or named.chosen
    if is_graph or (has_weight and not is_points):
        return ends
    notify(as_points)
    return ()


def edge_roles(table: Table, options: ReadOptions, ends: tuple[int, ...] = ()) -> Roles:
    """The weight is the column named so, or else the only one that can be a measure."""
    dropped = [table.find(name, "drop") for name in options.drop]
    free = [column for column in range(table.width) if column not in (*ends, *dropped)]
    titles = {column: naming.folded(table.columns[column].name) for column in free}
    choices = (
        [table.find(name, "columns") for name in naming.listed(options.columns)]
        or [column for column in free if titles[column] == options.weights]
        or [column for column in free if titles[column] in naming.WEIGHTS]
        or [column for column in free if not _why_no_weight(table, column)]
    )
    choices = [column for column in choices if column not in ends]
    if len(choices) > 1:
        which = " or ".join(map(table.describe_column, choices[:6]))
        raise InputError(
            f"{table.name}: the weights could be {which}: "
            f"name one with {option('columns')}, or {option('drop')} all but one"
        )
    weight = choices[0] if choices else None
    left_out = dict.fromkeys(dropped, DROPPED) | {
        column: _why_no_weight(table, column) or "not the weight"
        for column in free
        if column != weight and (titles[column] or table.columns[column].type != ColumnType.NOTHING)
    }
    if weight is None and table.size:
        numeric = [c for c in left_out if table.columns[c].type == ColumnType.NUMBERS and c in free]
        hint = (
            f": to use {table.describe_column(numeric[0])}, give {option('columns')}"
            if numeric
            else ""
        )
        notify(f"{table.name} has no column of weights, so each edge weighs 1{hint}")
    return Roles(ends=ends, weight=weight, left_out=left_out)


def _first_two(table: Table, free: list[int]) -> tuple[int, ...]:
    """The ends, where no name tells them. The rows' own numbers may stand before them."""
    if len(free) < 2:
        raise InputError(f"{table.name} has 1 column, and an edge list is source,target,weight")
    first, *rest = (table.columns[column] for column in free)
    may_be_ends = len(rest) > 1 and not any(
        column.has_fractions() or naming.names_a_measure(column.name) for column in rest[:2]
    )
    are_text = all(column.type == ColumnType.TEXT for column in rest[:2])
    if may_be_ends and (is_index(table, free[0]) or first.name.lower() == "id"):
        is_sure = first.declared or not first.name or naming.names_row_numbers(first.name)
        if is_sure or (len(set(first.text())) == table.size and (are_text or len(rest) > 2)):
            return free[1], free[2]
    if may_be_ends and are_text:  # subject, relation, object
        sources, middles, lasts = (set(column.text()) for column in (first, *rest[:2]))
        if sources & lasts and not sources & middles:
            return free[0], free[2]
    return free[0], free[1]


def _are_serial_numbers(name: str, numbers: Array) -> bool:
    """Each stands once, under such a name or in even steps. A few weights may well be 1, 2, 3."""
    steps = np.diff(np.sort(numbers))
    if not steps.all():
        return False
    is_even = len(steps) > 2 and np.ptp(steps) == 0
    is_unlikely = len(steps) >= 10 or (is_even and steps[0] == 1 and numbers.min() > len(numbers))
    return naming.names_serial_numbers(name) or bool(is_even and is_unlikely)


def _why_no_weight(table: Table, number: int) -> str | None:
    column = table.columns[number]
    if reason := why_no_feature(table, number):
        return reason
    if column.type == ColumnType.VECTORS or naming.names_no_weight(column.name):
        return "no measure"
    if column.name and not naming.names_a_measure(column.name):
        numbers = column.whole_numbers()
        if numbers is not None and naming.is_year(numbers.min()) and naming.is_year(numbers.max()):
            return "years"
        if numbers is not None and "time" in column.name.lower() and numbers.min() > 1e8:
            return "time stamps"
        if numbers is not None and _are_serial_numbers(column.name, numbers):
            return "serial numbers"
    return None
