"""A Parquet file as a DataFrame. Needs the optional pyarrow."""

import io

import numpy as np
import pandas as pd


def frame_of_parquet(file: str | io.BytesIO) -> pd.DataFrame:
    """A column of equally long lists, such as embeddings, becomes a column for each place."""
    from pyarrow import parquet

    table = parquet.read_table(file)
    spread = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        if "list" in str(column.type) and len(column) > 0:
            lists = column.combine_chunks()
            lengths = lists.value_lengths().to_numpy(zero_copy_only=False)
            if np.all(lengths == lengths[0]):
                cells = lists.flatten().to_numpy(zero_copy_only=False).reshape(len(lists), -1)
                spread.append(pd.DataFrame(cells, copy=False).add_prefix(f"{name}_"))
                table = table.drop_columns(name)
    frame: pd.DataFrame = table.to_pandas(split_blocks=True)
    if not spread:
        return frame
    index = frame.index if len(frame) == len(spread[0]) else spread[0].index
    return pd.concat([frame, *(part.set_axis(index) for part in spread)], axis=1)
