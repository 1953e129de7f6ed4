"""MAT files up to version 7: the benchmarks', and any other with a plain signal."""

import struct
import zlib
from pathlib import Path

import numpy as np

from ppgbook.checks.validation import MAX_DURATION_S, check_rate
from ppgbook.io.clock import SECONDS, Stream, guess_unit, usual_step
from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_unpacking
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.naming import TIME, has
from ppgbook.io.tables.stated_rate import is_rate_name
from ppgbook.io.tables.which_arrays import flattened, read_variables
from ppgbook.recording import Floats, InputError

KIND = "a MAT file"
HEADER_BYTES = 128
COMPRESSED = 15  # the type of an element that holds one variable, deflated
Shapes = dict[str, tuple[int, ...]]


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


def _numbers(path: Path, name: str) -> Floats:
    from scipy.io import loadmat

    with parsing(KIND):
        return np.array(loadmat(path, variable_names=[name])[name], dtype=float)


def _benchmark(path: Path, shapes: Shapes, options: Options) -> Streams | None:
    """An SP Cup or BAMI recording. Neither states its rate, but a copy may."""
    if min(shapes.get("sig", [0])) in (5, 6):
        keys, fs = ["sig"], 125.0
    elif {"rawPPG", "rawAcc"} <= set(shapes):
        keys, fs = ["rawPPG", "rawAcc"], 50.0
    else:
        return None
    fs = options.fs or fs
    if stated := [k for k in shapes if is_rate_name(k) and shapes[k] == (1, 1)]:
        own = check_rate(_numbers(path, stated[0]).item())
        fs = options.with_rate(own).fs or own
    vector = [1, max(shapes[keys[0]])]
    clocks = [k for k in shapes if has(k, TIME) and sorted(shapes[k]) == vector]
    if clocks and not options.ignores_times:
        stamps = _numbers(path, clocks[0]).ravel()
        step_s = usual_step(stamps) * SECONDS[options.time_unit or guess_unit(stamps)]
        if step_s > 0 and usual_step(stamps) != 1:  # it does more than count samples
            fs = check_rate(round(1 / step_s, 6))
    if any(np.prod(shapes[key], dtype=float) > 6 * MAX_DURATION_S * fs for key in keys):
        raise InputError("the recording is too long: the limit is 7 days")
    arrays = [_numbers(path, key) for key in keys]
    arrays = [array.T if len(array) > array.shape[1] else array for array in arrays]
    if keys == ["sig"]:
        arrays, keys = [arrays[0][-5:-3], arrays[0][-3:]], ["sig", "sig"]
    return Stream(arrays[0], keys[:1], fs), Stream(arrays[1], keys[1:], fs)


def read_mat(path: Path, options: Options) -> Streams:
    """A benchmark's recording, or else the signals among the file's variables."""
    from scipy.io import loadmat, whosmat

    with parsing(KIND):
        listing = whosmat(path)
    shapes = {name: shape for name, shape, _ in listing}
    cells = sum(np.prod(shape, dtype=float) for shape in shapes.values())
    declared = max(_unpacked_bytes(path), cells)
    check_unpacking("it", declared, path.stat().st_size, most=np.inf)
    chosen = options.ppg_columns or options.acc_columns
    if not chosen and (streams := _benchmark(path, shapes, options)):
        return streams
    plain = [name for name, _, kind in listing if kind not in ("sparse", "function")]
    with parsing(KIND):
        saved = loadmat(path, variable_names=plain, simplify_cells=True)
    variables = {name: saved[name] for name in plain if name in saved}
    return read_variables(flattened(variables), options)
