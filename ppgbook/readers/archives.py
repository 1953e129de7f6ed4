"""Empatica E4 folders and zips, the benchmarks' MAT files, and EDF."""

import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np

from ppgbook.readers import columns
from ppgbook.readers.clock import Stream
from ppgbook.readers.colours import liveliest
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.table import read_table
from ppgbook.recording import InputError
from ppgbook.validation import MAX_DURATION_S, check_duration, check_rate

MAX_MEMBER_BYTES = 500_000_000  # seven days of an E4's BVP.csv fit in this
RATE_NAMES = ("fs", "srate", "sampling_rate")
MAX_PACKING = 100  # real signals shrink far less than this when zipped


def empatica_members(names: Sequence[str]) -> list[str]:
    """BVP.csv, and the ACC.csv beside it if there is one, in any letter case."""
    paths = {PurePosixPath(name.lower()): name for name in names}
    pulses = [path for path in paths if path.name == "bvp.csv"]
    if len(pulses) != 1:
        raise InputError(
            f"an Empatica E4 export has one BVP.csv, and this has {len(pulses)}; "
            f"it holds {columns.listed(names) or 'nothing'}"
        )
    wanted = pulses[0], pulses[0].with_name("acc.csv")
    return [paths[path] for path in wanted if path in paths]


def _empatica(files: list[IO[bytes]], options: Options) -> Streams:
    try:
        ppg = read_table(files[0], replace(options, want_acc=False))[0]
        if len(files) == 1 or not options.want_acc:
            return ppg, None
        return ppg, read_table(files[1], replace(options, want_ppg=False))[1]
    finally:
        for file in files:
            file.close()


def read_folder(path: Path, options: Options) -> Streams:
    """An unpacked E4 export."""
    names = empatica_members(sorted(entry.name for entry in path.iterdir()))
    return _empatica([(path / name).open("rb") for name in names], options)


def read_zip(path: Path, options: Options) -> Streams:
    """An E4 export, read without unpacking anything to disk."""
    with zipfile.ZipFile(path) as archive:
        members = [
            archive.getinfo(name) for name in empatica_members(archive.namelist())
        ]
        for member in members:
            limit = min(
                MAX_MEMBER_BYTES, 20_000_000 + MAX_PACKING * member.compress_size
            )
            if member.file_size > limit:
                raise InputError(
                    f"{member.filename!r} is too large: it would unpack to "
                    f"{member.file_size / 1e6:.0f} MB; the limit is {limit / 1e6:.0f}"
                )
        return _empatica([archive.open(member) for member in members], options)


def read_mat(path: Path, options: Options) -> Streams:
    """An SP Cup or BAMI recording. Neither states its rate, but a copy may."""
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, _ in whosmat(path)}
    keys, fs = (["sig"], 125.0) if "sig" in shapes else (["rawPPG", "rawAcc"], 50.0)
    if not set(keys) <= set(shapes):
        raise InputError(
            "a MAT file must hold 'sig' (SP Cup), or 'rawPPG' and 'rawAcc' (BAMI); "
            f"this holds {columns.listed(list(shapes)) or 'nothing'}"
        )
    if options.ppg_columns or options.acc_columns:
        raise InputError("a MAT file has no columns to choose from")
    stated = [k for k in shapes if k.lower() in RATE_NAMES and shapes[k] == (1, 1)]
    fs = options.fs or fs
    if stated:
        fs = check_rate(loadmat(path, variable_names=stated)[stated[0]].item())
    if any(np.prod(shapes[key], dtype=float) > 6 * MAX_DURATION_S * fs for key in keys):
        raise InputError("the recording is too long: the limit is 7 days")
    saved = loadmat(path, variable_names=keys)
    arrays = [np.array(saved[key], dtype=float) for key in keys]
    arrays = [array.T if len(array) > array.shape[1] else array for array in arrays]
    if keys == ["sig"]:
        if len(arrays[0]) not in (5, 6):
            raise InputError(
                f"'sig' has {len(arrays[0])} rows; the SP Cup's has 5 or 6"
            )
        arrays, keys = [arrays[0][-5:-3], arrays[0][-3:]], ["sig", "sig"]
    ppg, acc = (
        Stream(array, [key], fs) for array, key in zip(arrays, keys, strict=True)
    )
    return ppg, acc


def read_edf(path: Path, options: Options) -> Streams:
    """Channels found by their labels, each kind at its own rate."""
    import edfio

    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        edf = edfio.read_edf(path, lazy_load_data=True)
    for complaint in complaints:
        options.report(f"warning: {complaint.message}")
    check_duration(edf.duration)
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        raise InputError("it is a discontinuous EDF+ file; export each part by itself")
    labels = [signal.label for signal in edf.signals]

    def stream(wanted: Sequence[str] | None, usual: list[int]) -> Stream | None:
        chosen = [
            edf.signals[k] for k in (columns.named(wanted, labels) if wanted else usual)
        ]
        rates, names = {s.sampling_frequency for s in chosen}, [s.label for s in chosen]
        if len(rates) > 1:
            raise InputError(
                f"{columns.listed(names)} differ in rate; name those to use"
            )
        return (
            Stream(np.array([s.data for s in chosen]), names, *rates)
            if chosen
            else None
        )

    ppg = acc = None
    if options.want_ppg:
        first, *others = columns.optical(labels) or [[]]
        ppg = stream(options.ppg_columns, first)
        if ppg and not options.ppg_columns:
            ppg = liveliest(
                ppg, filter(None, map(partial(stream, None), others)), options
            )
    if options.want_acc:
        acc = stream(
            options.acc_columns, [] if options.acc_columns else columns.motion(labels)
        )
    if (ppg if options.want_ppg else acc) is None:
        raise InputError(
            "cannot tell which channels to use; name them with --ppg-columns or "
            f"--acc-columns. The channels are {columns.listed(labels)}"
        )
    return ppg, acc
