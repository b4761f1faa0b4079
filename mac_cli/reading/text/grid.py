"""The quickest way through a block without quotes, once its columns' spellings are known.

Arrow's CSV reader copies each cell into its column. Here the cells stay where they are, as every
second entry of one string array whose other entries are the separators. One cast then gives all
the numbers, row by row, in two thirds of the time.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from mac_cli.reading.numerals import Spelling
from mac_cli.reading.text.blocks import Batch, needs_care, with_single_spaces
from mac_cli.reading.text.layout import Layout
from mac_cli.reading.text.records import SPACES
from mac_cli.support.arrays import Array, Bools, Floats

_LEAST_OF_LENGTH = np.array([0, 0, *10.0 ** np.arange(1, 18), np.inf])


def read_grid(
    block: bytes, layout: Layout, spellings: Sequence[Spelling | None]
) -> tuple[Batch, Floats] | None:
    """The text columns' cells and the others' numbers. None if anything might change a spelling."""
    marks, separator = {s.mark for s in spellings if s} - {""}, layout.dialect.separator
    if not any(spellings) or len(marks) > 1 or not separator.isascii():
        return None
    if b'"' in block or b"(" in block or needs_care(block, layout):
        return None
    if marks == {","} and b"." in block:
        return None
    letters = np.frombuffer(with_single_spaces(block) if separator == SPACES else block, np.uint8)
    if (offsets := _offsets(letters, separator, layout.width)) is None:
        return None
    starts = offsets[:-1:2].reshape(-1, layout.width)
    lengths = offsets[1::2].reshape(starts.shape) - starts
    is_plain = np.array([spelling is not None for spelling in spellings])
    is_number = (lengths > 0) & is_plain
    has_gaps = np.count_nonzero(is_number) < len(starts) * is_plain.sum()
    if has_gaps and not is_number.any(axis=1).all():
        return None
    pointed = (
        letters + (letters == ord(",")) * np.uint8(ord(".") - ord(","))
        if marks == {","}
        else letters
    )
    if (values := _numbers(pointed, offsets, is_number)) is None:
        return None
    if has_gaps:
        values = np.where(is_number, values, np.nan)

    # A whole number that is longer than its digits has a mark or a leading zero.
    whole = [column for column, spelling in enumerate(spellings) if spelling == Spelling()]
    digits = lengths[:, whole] - (values[:, whole] < 0)
    if np.any(np.abs(values[:, whole]) < _LEAST_OF_LENGTH.take(digits, mode="clip")):
        return None
    cells = pa.StringArray.from_buffers(len(offsets) - 1, *map(pa.py_buffer, (offsets, letters)))
    rows = np.arange(len(starts))
    columns = [
        None if spelling else cells.take(2 * (rows * layout.width + column))
        for column, spelling in enumerate(spellings)
    ]
    return Batch(columns, rows, len(rows), {}), values


def _offsets(letters: Array, separator: str, width: int) -> Array | None:
    """Where each cell and each separator starts, if every line has `width` cells."""
    is_end = letters == ord("\n")
    lines = np.count_nonzero(is_end)
    is_end |= letters == ord(separator)
    ends = np.flatnonzero(is_end)
    if len(ends) != lines * width or np.any(letters[ends[width - 1 :: width]] != ord("\n")):
        return None
    offsets = np.zeros(2 * len(ends) + 1, np.int32)
    offsets[1::2] = ends
    np.add(offsets[1::2], 1, out=offsets[2::2])
    return offsets


def _numbers(letters: Array, offsets: Array, is_number: Bools) -> Floats | None:
    # As two bytes each flag is followed by a 0, which makes the separators null.
    is_valid = np.packbits(is_number.astype("<u2").view(np.uint8), bitorder="little")
    buffers = map(pa.py_buffer, (offsets, letters, is_valid))
    try:
        numbers = pa.StringArray.from_buffers(len(offsets) - 1, *buffers).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return np.frombuffer(numbers.buffers()[1])[: 2 * is_number.size : 2].reshape(is_number.shape)
