"""JSON files: records, lists under names, or a table as pandas writes one."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ppgbook.io.formats.text import decoded
from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_unpacking
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.which_arrays import flattened, read_variables
from ppgbook.recording import InputError

MAX_JSON_BYTES = 200_000_000  # it is read whole, into several times as much memory


def _is_indexed(value: Any) -> bool:
    """Whether it is a column as pandas writes one, under row numbers or times."""
    long = isinstance(value, dict) and len(value) > 20
    return long and all(key[:1].isdecimal() for key in value)


def _as_columns(value: Any) -> Any:
    """JSON with its records, and pandas' own layouts, turned into lists by name."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        with parsing("JSON records"):
            return pd.json_normalize(value).to_dict("list")
    if not isinstance(value, dict):
        return value
    if {"columns", "data"} <= value.keys():
        arguments = value["data"], value.get("index"), value["columns"]
    elif value and all(map(_is_indexed, value.values())):
        arguments = value, None, None
    elif _is_indexed(value):
        arguments = {"value": value}, None, None
    else:
        return {key: _as_columns(part) for key, part in value.items()}
    with parsing("a JSON table"):
        frame = pd.DataFrame(*arguments).rename_axis("index time")
        dated = len(frame) and len(str(frame.index[0])) > 8  # more than a row's number
        return frame.reset_index(drop=not dated).to_dict("list")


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
        with parsing("lines of JSON"):
            value = json.loads(f"[{','.join(whole)}]")
    except (RecursionError, ValueError):
        raise InputError("its JSON is nested too deeply, or has vast numbers") from None
    return read_variables(flattened(_as_columns(value)), options)
