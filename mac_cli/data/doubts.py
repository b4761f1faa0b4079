"""Signs that a table of numbers is not only points."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mac_cli.arrays import Floats
from mac_cli.data.layout import names_edge_ends
from mac_cli.data.sheet import Sheet
from mac_cli.errors import InputError, notify


def ends_with_totals(sheet: Sheet, numbers: Mapping[int, Floats]) -> bool:
    """The last row holds sums, and is called Total or has no text where the others have some."""
    others = [column for column in range(sheet.width) if column not in numbers]
    if len(sheet.frame) < 3 or not others:
        return False
    before, last = (" ".join(map(str, sheet.frame.iloc[row, others].dropna())) for row in (-2, -1))
    is_named = re.fullmatch(r"(grand )?(totals?|sum):?", last.strip().lower()) is not None
    if not is_named and (last or not before):
        return False
    are_sums = [np.isclose(np.nansum(cells[:-1]), cells[-1], 1e-3, 0) for cells in numbers.values()]
    is_totals = any(are_sums) if is_named else all(are_sums)
    if is_totals:
        notify(f"{sheet.name}: left out the last row, which holds totals")
    elif is_named:
        notify(f"{sheet.name}: kept the last row, {last!r}, since it holds no sums")
    return is_totals


def question_points(sheet: Sheet, ids: Sequence[str | int], numbers: Mapping[int, Floats]) -> None:
    names = [sheet.name_of(column) for column in numbers]
    if len(names) == len(ids) > 1 and set(names) == set(ids):
        raise InputError(
            f"{sheet.name} names its rows and columns alike, so it could be a graph or points: "
            "give --kind matrix or --kind points"
        )
    if names_edge_ends(sheet.names or []):
        notify(f"{sheet.name} is read as points: if it lists edges, give --kind edges")
    for column, name in zip(numbers, names, strict=True):
        if re.search(r"(?i:[ _.-]id|^index|^no\.?)$|[a-z](Id|ID)$", name):
            notify(f"{name!r} counts as a feature: if it names the rows, give --id {column + 1}")
