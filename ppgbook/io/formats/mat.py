"""MAT files up to version 7: the benchmarks', and any other with a plain signal."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ppgbook.checks.validation import check_rate
from ppgbook.io.clock import SECONDS, Stream, guess_unit, usual_step
from ppgbook.io.isolation import second_process
from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_unpacking
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.naming import TIME, has
from ppgbook.io.tables.stated_rate import is_rate_name
from ppgbook.io.tables.which_arrays import Array, flattened, read_variables

KIND = "a MAT file"
HEADER_BYTES = 128
COMPRESSED = 15  # the type of an element that holds one variable, deflated
NOT_SIGNALS = "sparse", "function"


def is_version_4(head: bytes) -> bool:
    """Version 4 has no signature, but starts with five small numbers and a name."""
    for order in "<>" if len(head) > 21 else "":
        kind, rows, cols, imaginary, letters = struct.unpack(f"{order}5i", head[:20])
        sized = 0 <= kind < 1053 and min(rows, cols) > 0 and imaginary in (0, 1)
        if sized and 1 < letters < 65 and head[20:21].isalpha():
            return True
    return False


def _unpacked_bytes(path: Path) -> int:
    """The size that the compressed variables declare, a structure's fields included."""
    total = 0
    with path.open("rb") as file:
        head = file.read(HEADER_BYTES)
        tag = struct.Struct("<2I" if head.endswith(b"IM") else ">2I")
        while head.startswith(b"MATLAB") and len(start := file.read(8)) == 8:
            kind, size = tag.unpack(start)
            end = file.tell() + size
            if kind == COMPRESSED:
                with parsing(KIND):
                    inner_tag = zlib.decompressobj().decompress(file.read(999), 8)
                    total += tag.unpack(inner_tag)[1]
            file.seek(end)
    return total


def _variables(path: Path) -> dict[str, Any]:
    """The file's variables. SciPy can crash on a damaged one, so it runs apart."""
    from scipy.io import loadmat, whosmat

    with second_process() as call:
        with parsing(KIND):
            listing = call(whosmat, str(path))
        cells = sum(np.prod(shape, dtype=float) for _, shape, _ in listing)
        declared = max(_unpacked_bytes(path), cells)
        check_unpacking("it", declared, path.stat().st_size, most=np.inf)
        plain = [name for name, _, kind in listing if kind not in NOT_SIGNALS]
        with parsing(KIND):
            saved = call(loadmat, str(path), variable_names=plain, simplify_cells=True)
    return {name: saved[name] for name in plain if name in saved}


def _benchmark(arrays: dict[str, Array], options: Options) -> Streams | None:
    """An SP Cup or BAMI recording. Neither states its rate, but a copy may."""
    arrays = {k: v for k, v in arrays.items() if v.size and v.dtype.kind in "fiu"}
    rows = {k: np.atleast_2d(v) for k, v in arrays.items() if v.ndim in (1, 2)}
    rows = {k: v.T if len(v) > v.shape[1] else v for k, v in rows.items()}
    if len(rows.get("sig", [])) in (5, 6):
        keys, fs, ppg, acc = ["sig", "sig"], 125.0, rows["sig"][-5:-3], rows["sig"][-3:]
    elif {"rawPPG", "rawAcc"} <= set(rows):
        keys, fs, ppg, acc = ["rawPPG", "rawAcc"], 50.0, rows["rawPPG"], rows["rawAcc"]
    else:
        return None
    fs = options.fs or fs
    if stated := [v for k, v in arrays.items() if is_rate_name(k) and v.ndim == 0]:
        own = check_rate(stated[0].item())
        fs = options.with_rate(own).fs or own
    clocks = [v for k, v in arrays.items() if has(k, TIME) and v.shape == ppg[0].shape]
    if clocks and not options.ignores_times:
        stamps = clocks[0].astype(float)
        step_s = usual_step(stamps) * SECONDS[options.time_unit or guess_unit(stamps)]
        if step_s > 0 and usual_step(stamps) != 1:  # it does more than count samples
            fs = check_rate(round(1 / step_s, 6))
    pulse = Stream(ppg.astype(float), keys[:1], fs)
    return pulse, Stream(acc.astype(float), keys[1:], fs)


def read_mat(path: Path, options: Options) -> Streams:
    """A benchmark's recording, or else the signals among the file's variables."""
    arrays = flattened(_variables(path))
    chosen = options.ppg_columns or options.acc_columns
    if not chosen and (streams := _benchmark(arrays, options)):
        return streams
    return read_variables(arrays, options)
