"""NumPy, JSON and Parquet files. A library opens each, and a table comes out."""

import json
import math
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppgbook.readers.frames import SAMPLE_ROWS, read_frame
from ppgbook.readers.limits import check_members, check_unpacking
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.text import decoded
from ppgbook.readers.variables import Array, flattened, read_variables
from ppgbook.recording import InputError

MAX_JSON_BYTES = 200_000_000  # it is read whole, into several times as much memory
MAX_COLOURS = 3


def _is_colours(array: Array) -> bool:
    """Whether it is a few channels and no clock, as ``estimate`` takes for a PPG."""
    if array.ndim != 2 or array.dtype.kind not in "fiu":
        return False
    start = (array if len(array) > array.shape[1] else array.T)[:SAMPLE_ROWS].astype(
        float
    )
    rising = (np.diff(start, axis=0) >= 0).all(axis=0) & (start[-1] > start[0])
    return start.shape[1] <= MAX_COLOURS and not rising.any()


def read_numpy(path: Path, options: Options) -> Streams:
    """An ``.npy`` or ``.npz`` file. Pickles can run code, so they are never loaded."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_members(archive.infolist())
            with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                return read_variables(flattened(saved), options)
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if isinstance(error, InputError) or "object" not in str(error).lower():
            raise
        raise InputError(
            "it holds pickled Python objects, which are not loaded because they can "
            "run code. Save plain numbers, as with np.save(name, np.array(x, float))"
        ) from None
    named = options.ppg_columns or options.acc_columns or options.time_column
    if options.want_ppg and not named and _is_colours(array):
        every = [str(k + 1) for k in range(min(array.shape))]
        options = replace(options, ppg_columns=every)
    return read_variables(flattened(array), options)


def _is_indexed(value: Any) -> bool:
    """Whether it is a column as pandas writes one, under row numbers or times."""
    return (
        isinstance(value, dict)
        and len(value) > 20
        and all(k[:1].isdecimal() for k in value)
    )


def _as_columns(value: Any) -> Any:
    """JSON with its records, and pandas' own layouts, turned into lists by name."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return pd.json_normalize(value).to_dict("list")
    if not isinstance(value, dict):
        return value
    if {"columns", "data"} <= value.keys():
        frame = pd.DataFrame(value["data"], value.get("index"), value["columns"])
    elif value and all(map(_is_indexed, value.values())):
        frame = pd.DataFrame(value)
    elif _is_indexed(value):
        frame = pd.DataFrame({"value": value})
    else:
        return {key: _as_columns(part) for key, part in value.items()}
    dated = len(frame) and len(str(frame.index[0])) > 8  # more than a row's number
    return frame.rename_axis("index time").reset_index(drop=not dated).to_dict("list")


def read_json(path: Path, options: Options) -> Streams:
    """Records, in a list or one to a line; or lists under names."""
    size = path.stat().st_size
    check_unpacking("it", size, size, MAX_JSON_BYTES)
    with decoded(path.open("rb")) as file:
        text = file.read()
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise InputError(f"it is not valid JSON: {error}") from None
        lines = [line.rstrip(", \t") for line in text.splitlines() if line.strip()]
        whole = lines if lines[-1].endswith(("}", "]")) else lines[:-1]
        value = json.loads(f"[{','.join(whole)}]")
    return read_variables(flattened(_as_columns(value)), options)


def read_parquet(path: Path, options: Options) -> Streams:
    """A Parquet table, with its index if that is more than the row's number."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "it is a Parquet file, which needs pyarrow. Run: pip install pyarrow"
        ) from None
    about = parquet.read_metadata(path)
    groups = map(about.row_group, range(about.num_row_groups))
    declared = sum(group.total_byte_size for group in groups)
    cells = about.num_rows * about.num_columns
    check_unpacking("it", max(declared, 8 * cells), path.stat().st_size, math.inf)
    frame = parquet.read_table(path).to_pandas()
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.rename_axis(
            [n or "time" for n in frame.index.names]
        ).reset_index()
    return read_frame(frame, options)
