"""The edge list that NetworkX writes by default: two names, and a Python dict of attributes."""

import ast
import re
from dataclasses import replace

import numpy as np

from mac_cli.reading.formats.networks import table_of_records
from mac_cli.reading.formats.source import Source
from mac_cli.reading.table import Table

ATTRIBUTE_LINE = r"([^\s,;{]+)[ \t,;]([^\s,;{]+)[ \t,;](\{(?:'[^\n]*)?\})"


def read_attribute_list(source: Source) -> Table:
    """NetworkX's own reader passes over a short line, and over whatever follows a #."""
    records, lines = [], []
    for number, line in enumerate(map(str.strip, source.text.lines()), 1):
        if found := re.fullmatch(ATTRIBUTE_LINE, line):
            attributes = ast.literal_eval(re.sub(r"np\.\w+\(", "(", found[3]))
            records.append(attributes | {"source": found[1], "target": found[2]})
            lines.append(number)
        elif line and not line.startswith("#"):
            raise ValueError(f"line {number} is not two names and their attributes")
    return replace(table_of_records(source.name, records), lines=np.array(lines))
