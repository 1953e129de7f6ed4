"""JSON files: records, lists under names, or a table as pandas writes one."""

from pathlib import Path
from typing import Any

import pandas as pd

from ppgbook.io.formats.long_json import column_of, frame_of, is_indexed, load
from ppgbook.io.formats.text import decoded
from ppgbook.io.libraries import parsing
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.which_arrays import flattened, read_variables
from ppgbook.recording import InputError


def _is_column(value: Any) -> bool:
    return isinstance(value, pd.Series) or is_indexed(value)


def _as_columns(value: Any) -> Any:
    """JSON with its records, and pandas' own layouts, turned into columns by name."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = frame_of(value)
    if isinstance(value, pd.DataFrame):
        return dict(value.items())
    if _is_column(value):
        arguments = {"value": value}, None, None
    elif not isinstance(value, dict):
        return value
    elif {"columns", "data"} <= value.keys():
        arguments = value["data"], value.get("index"), value["columns"]
    elif value and all(map(_is_column, value.values())):
        arguments = {key: column_of(part) for key, part in value.items()}, None, None
    else:
        return {key: _as_columns(part) for key, part in value.items()}
    with parsing("a JSON table"):
        frame = pd.DataFrame(*arguments, copy=False).rename_axis("index time")
        dated = len(frame) and len(str(frame.index[0])) > 8  # more than a row's number
        return dict(frame.reset_index(drop=not dated).items())


def read_json(path: Path, options: Options) -> Streams:
    """Records, in a list or one to a line; or lists under names."""
    with decoded(path.open("rb")) as file:
        try:
            arrays = flattened(_as_columns(load(file)))
        except RecursionError:
            raise InputError("its JSON is nested too deeply") from None
    return read_variables(arrays, options)
