"""JSON and CSV that other programs read as they were meant."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_DECIMAL = re.compile(r"[-+]\d*[.,]?\d+(e[-+]?\d+)?")


def to_json(value: Any) -> str:
    """JSON has no NaN or infinity, so they become null. It is ASCII, which fits any console."""
    return json.dumps(_finite(value), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(cell: str | int) -> str | int:
    """A leading apostrophe keeps a spreadsheet from running an id as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell.lstrip("'")) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def would_run(cell: str) -> bool:
    """Whether a spreadsheet takes this cell of the user's for a formula. -1,5 and - are none."""
    bare = cell.strip()
    if not bare.startswith(("=", "@", "+", "-")) or _DECIMAL.fullmatch(bare):
        return False
    from mac_cli.reading.numerals import is_gap, is_number

    return not is_gap(bare) and not is_number(bare)


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
