"""Columns that are already in memory, sent down the same path as a text table."""

import pandas as pd

from ppgbook.readers import columns
from ppgbook.readers.dates import settle_dates
from ppgbook.readers.layout import Layout
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.rows import numbers
from ppgbook.readers.table import read_table
from ppgbook.recording import Floats, InputError

SAMPLE_ROWS = 3000


def _plain(name: str, column: pd.Series) -> tuple[str, str, pd.Series]:
    """A column's name, unit and values, with typed dates and durations as seconds."""
    if column.dtype.kind == "M":
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if column.dtype.kind == "m":
        name = name if columns.has(name, columns.TIME) else f"{name} (time)"
        return name, "s", column.dt.total_seconds()
    return name, "", column


def read_frame(frame: pd.DataFrame, options: Options) -> Streams:
    """The PPG and the acceleration in a data frame."""
    if frame.empty:
        raise InputError("it has no rows of numbers")
    plain = [_plain(str(name), column) for name, column in frame.items()]
    names, units, data = map(list, zip(*plain, strict=True))
    entries = [c[:SAMPLE_ROWS].astype("string").fillna("").tolist() for c in data]
    layout = Layout(
        "", ".", 0, names, units, list(map(list, zip(*entries, strict=True)))
    )

    def load(layout: Layout, chosen: list[int], max_rows: float) -> dict[int, Floats]:
        if len(frame) > max_rows:
            raise InputError("the recording is too long: the limit is 7 days")
        found = {}
        for k in chosen:
            values, bad = numbers(data[k][layout.skip :], layout.is_dated(k))
            if bad.any():
                row = layout.skip + bad.argmax()
                raise InputError(
                    f"row {row + 1} has {str(data[k].iloc[row])[:40]!r} in column "
                    f"{names[k]!r}, not a number"
                )
            found[k] = settle_dates(values) if layout.is_dated(k) else values[0]
        return found

    return read_table(load, layout, options)
