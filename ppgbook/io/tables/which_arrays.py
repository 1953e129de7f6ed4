"""Which of a file's arrays make up the table? For data that a library has loaded."""

from collections.abc import Mapping
from dataclasses import replace
from os.path import commonprefix
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming, stated_rate
from ppgbook.io.tables.dates import settle_dates
from ppgbook.io.tables.layout import Layout, numbers
from ppgbook.io.tables.naming import MAX_CHANNELS
from ppgbook.io.tables.streams import read_table
from ppgbook.io.tables.which_date import NO_ZONE
from ppgbook.recording import Floats, InputError

Array = NDArray[Any]
SAMPLE_ROWS = 3000
CHUNK = 100_000  # rows that are turned from text into numbers at once


def _plain(name: str, column: pd.Series) -> tuple[str, str, pd.Series]:
    """A column's name, unit and values, with typed dates and durations as seconds."""
    unit = "s"
    if column.dtype.kind == "M":
        unit = unit if column.dt.tz else NO_ZONE
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if column.dtype.kind == "m":
        name = name if naming.has(name, naming.TIME) else f"{name} (time)"
        return name, unit, column.dt.total_seconds()
    return name, "", column


def read_frame(frame: pd.DataFrame, options: Options) -> Streams:
    """The PPG and the acceleration in a data frame."""
    if frame.empty:
        raise InputError("it has no rows of numbers")
    plain = [_plain(str(name), column) for name, column in frame.items()]
    names, units, data = map(list, zip(*plain, strict=True))
    entries = [c[:SAMPLE_ROWS].astype("string").fillna("").tolist() for c in data]
    sample = list(map(list, zip(*entries, strict=True)))
    layout = Layout("", ".", 0, names, units, sample)

    def load(layout: Layout, chosen: list[int], max_rows: float) -> dict[int, Floats]:
        if len(frame) > max_rows:
            raise InputError("the recording is too long: the limit is 7 days")
        found = {}
        for k in chosen:
            starts, dated = range(layout.skip, len(frame), CHUNK), layout.is_dated(k)
            parts = [numbers(data[k][row : row + CHUNK], dated) for row in starts]
            values, bad = map(np.hstack, zip(*parts, strict=True))
            if bad.any():
                row = layout.skip + bad.argmax()
                raise InputError(
                    f"row {row + 1} has {str(data[k].iloc[row])[:40]!r} in column "
                    f"{names[k][:40]!r}, not a number"
                )
            found[k] = settle_dates(values) if dated else values[0]
        return found

    return read_table(load, layout, options)


def flattened(value: object, name: str = "") -> dict[str, Array]:
    """Every array in nested mappings, under names such as ``data.ppg``."""
    if isinstance(value, pd.Series) and len(value) > 1:
        return {name: value}  # as an array, its text would take far more memory
    if not isinstance(value, Mapping):
        try:
            array = np.squeeze(np.asarray(value))
        except ValueError:  # a list of lists of different lengths
            return {}
        if not array.dtype.names:
            return {name: array}
        value = {field: array[field] for field in array.dtype.names}
    found: dict[str, Array] = {}
    for key, part in value.items():
        found |= flattened(part, f"{name}.{key}" if name else str(key))
    return found


def _is_plain(array: Array) -> bool:
    """Whether it is a vector or matrix of real numbers, times or text."""
    if array.ndim not in (1, 2) or array.size < 2 or array.dtype.kind in "cV":
        return False
    return not isinstance(np.asarray(array[:1]).flat[0], Mapping | list | np.ndarray)


def _tables(arrays: Mapping[str, Array]) -> list[dict[str, Array]]:
    """The columns of each length, longest first. Time is a matrix's longer axis."""
    series = {
        name: array.T if array.shape[0] < array.shape[-1] else array
        for name, array in arrays.items()
        if _is_plain(array)
    }
    shared = commonprefix(list(series)).rfind(".") + 1 if len(series) > 1 else 0
    tables: dict[int, dict[str, Array]] = {}
    for name, array in series.items():
        name = name[shared:]
        if array.ndim == 1:
            tables.setdefault(len(array), {})[name or "column 1"] = array
        elif array.shape[1] <= MAX_CHANNELS:
            for k, column in enumerate(array.T, start=1):
                label = f"{name}[{k}]" if name else f"column {k}"
                tables.setdefault(len(array), {})[label] = column
    return [tables[length] for length in sorted(tables, reverse=True)]


def _holding(
    tables: list[dict[str, Array]], options: Options
) -> dict[str, Array] | None:
    """The table that has the signal asked for, or one with its usual name."""
    asked = options.asked_columns
    for table in tables:
        try:
            if asked and naming.named(asked, list(table)):
                return table
        except InputError:
            continue
        if not asked and naming.has_usual(list(table), options):
            return table
    return None


def _frame(table: dict[str, Array]) -> pd.DataFrame:
    native = {
        k: v
        if isinstance(v, pd.Series)
        else v.astype(v.dtype.newbyteorder("="), copy=False)
        for k, v in table.items()
    }
    return pd.DataFrame(native, copy=False)


def read_variables(arrays: Mapping[str, Array], options: Options) -> Streams:
    """The signals among a file's variables, at any rate that is stored beside them."""
    tables = _tables(arrays)
    if not tables:
        held = [f"{k or 'an array'} of shape {v.shape}" for k, v in arrays.items()]
        raise InputError(
            f"it holds no plain signal, only {naming.listed(held) or 'nothing'}. Save "
            f"one recording as a vector, or a matrix of up to {MAX_CHANNELS} channels"
        )
    stated = {
        name: float(array)
        for name, array in arrays.items()
        if array.ndim == 0
        and array.dtype.kind in "fiu"
        and stated_rate.is_rate_name(name)
    }
    main = _holding(tables, options) or tables[0]
    options = options.with_rate(stated_rate.for_signal(stated, options.want_ppg))
    motion = replace(options, want_ppg=False)
    apart = _holding(tables, motion) if options.want_ppg and options.want_acc else None
    if apart is None or apart is main:
        return read_frame(_frame(main), options)
    ppg = read_frame(_frame(main), replace(options, want_acc=False))[0]
    assert ppg is not None
    motion = replace(motion, fs=options.acc_fs or ppg.fs)
    own = {k: v for k, v in stated.items() if naming.has(k, naming.MOTION)}
    motion = motion.with_rate(stated_rate.for_signal(own, want_ppg=False))
    return ppg, read_frame(_frame(apart), motion)[1]
