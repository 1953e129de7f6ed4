"""NumPy's ``.npy`` and ``.npz`` files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_members, zip_members
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.which_arrays import SAMPLE_ROWS, Array, flattened, read_variables
from ppgbook.recording import InputError

MAX_COLOURS = 3


def _is_colours(array: Array) -> bool:
    """Whether it is a few channels and no clock, as ``estimate`` takes for a PPG."""
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "fiu":
        return False
    rows = array if len(array) > array.shape[1] else array.T
    start = rows[:SAMPLE_ROWS].astype(float)
    rising = (np.diff(start, axis=0) >= 0).all(axis=0) & (start[-1] > start[0])
    return start.shape[1] <= MAX_COLOURS and not rising.any()


def _load(path: Path, zipped: bool) -> Any:
    """The array of an ``.npy``, or those of an ``.npz`` by name."""
    with parsing("a NumPy file"), path.open("rb") as file:
        try:
            if zipped:
                return dict(np.load(file, allow_pickle=False))
            return np.load(path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            if "object" not in str(error).lower():
                raise
    raise InputError(
        "it holds pickled Python objects, which are not loaded because they can "
        "run code. Save plain numbers, as with np.save(name, np.array(x, float))"
    )


def read_numpy(path: Path, options: Options, zipped: bool = False) -> Streams:
    """An ``.npy`` or ``.npz`` file. Pickles can run code, so they are never loaded."""
    if zipped:
        check_members(zip_members(path))
    saved = _load(path, zipped)
    named = options.ppg_columns or options.acc_columns or options.time_column
    if options.want_ppg and not named and not zipped and _is_colours(saved):
        every = [str(k + 1) for k in range(min(saved.shape))]
        options = replace(options, ppg_columns=every)
    return read_variables(flattened(saved), options)
