"""JSON Lines: an object or a list of numbers on each line."""

import json
from dataclasses import replace

import numpy as np

from mac_cli.errors import InputError
from mac_cli.reading.formats.networks import table_of_records
from mac_cli.reading.formats.source import Source
from mac_cli.reading.table import Table


def read_json_lines(source: Source) -> Table:
    """By `json`, since Arrow's reader refuses a column of mixed types and rewrites dates."""
    records, lines = [], []
    for number, line in enumerate(source.text.lines(), 1):
        if line.strip() and not line.startswith(("```", "#", "//")):
            try:
                value = json.loads(line)
            except ValueError as error:
                raise InputError(f"{source.name}, line {number} is not JSON: {error}") from error
            record = value if isinstance(value, dict) else _by_place(value)
            records.append({key: _compact(cell) for key, cell in record.items()})
            lines.append(number)
    if len(records) == 1 and any(
        isinstance(c, dict | list | np.ndarray) for c in records[0].values()
    ):
        raise InputError(f"{source.name} is JSON, which mac does not read: save it as JSON Lines")
    return replace(table_of_records(source.name, records), lines=np.array(lines))


def _by_place(value: object) -> dict[str, object]:
    """A list of numbers is one vector, and any other list is a row of cells."""
    if isinstance(value, list) and not isinstance(_compact(value), np.ndarray):
        return {str(place): cell for place, cell in enumerate(value, 1)}
    return {"": value}


def _compact(cell: object) -> object:
    """A list of Python floats takes four times the memory."""
    if isinstance(cell, list) and set(map(type, cell)) <= {float, int, type(None)}:
        return np.array(cell, np.float64)
    has_words = isinstance(cell, list) and str in map(type, cell)
    return json.dumps(cell, ensure_ascii=False) if has_words else cell
