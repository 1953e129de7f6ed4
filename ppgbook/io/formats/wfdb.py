"""WFDB records, as PhysioNet keeps them: a header, and files of signals."""

import os
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from ppgbook.checks.validation import check_duration
from ppgbook.io.clock import UNIX_EPOCH, Stream
from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_unpacking
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming
from ppgbook.io.tables.which_signals import as_stream, by_label
from ppgbook.recording import Floats, InputError

GAP = "~"  # in place of a file's name


def signal_files(header: Path) -> list[Path]:
    """The files that a WFDB header names: its signals', or its segments' headers."""
    lines = [line.split() for line in header.read_text("latin-1").splitlines()]
    lines = [words for words in lines if words and not words[0].startswith("#")]
    if not lines or not "".join(lines[0][1:2]).isdecimal():
        raise InputError(f"{header.name!r} is not a WFDB header")
    suffix = ".hea" if "/" in lines[0][0] else ""
    names = dict.fromkeys(words[0] for words in lines[1:] if words[0] != GAP)
    return [header.parent / (Path(name).name + suffix) for name in names]


def wfdb_header(path: Path) -> Path | None:
    """The header of the WFDB record that a path belongs to, if it belongs to one."""
    if path.is_dir():
        return None
    header = path.with_name(path.name + ".hea")  # a record goes by its bare name
    if not path.exists() and header.is_file():
        return header
    header = path.with_suffix(".hea")
    if path.suffix in (".hea", ".dat", ".mat") and header.is_file():
        name = re.escape(os.fsencode(path.name))
        listed = re.search(rb"(?m)^%b\s" % name, header.read_bytes())
        return header if path == header or listed else None
    return None


def _joined(
    parts: list[tuple[str, int]], chosen: list[int], packed: int
) -> tuple[list[Floats], list[int]]:
    """Signals from records of so many frames, and each one's samples to a frame."""
    import wfdb

    size = 8 * len(chosen) * sum(frames or 0 for _, frames in parts)
    check_unpacking("it", size, packed, np.inf)
    with parsing("a WFDB record"):
        records = {
            name: wfdb.rdrecord(name, channels=chosen, smooth_frames=False)
            for name, _ in parts
            if name != GAP
        }
        per_frame = next(iter(records.values())).samps_per_frame
    check_unpacking("it", size * max(per_frame), packed, np.inf)
    pieces = [
        [np.full(frames * count, np.nan) for count in per_frame]
        if name == GAP
        else records[name].e_p_signal
        for name, frames in parts
    ]
    return [np.concatenate(signal) for signal in zip(*pieces, strict=True)], per_frame


def read_wfdb(header: Path, options: Options) -> Streams:
    """A PhysioNet record, in one segment or several."""
    import wfdb  # slow to import, and needed only here

    files = signal_files(header)
    for segment in [file for file in files if file.suffix == ".hea" and file.is_file()]:
        files += signal_files(segment)
    if missing := [file.name for file in files if not file.is_file()]:
        raise InputError(
            f"it is a WFDB header, and its signal file is missing: put "
            f"{naming.listed(missing)} in the same folder"
        )
    name = str(header.resolve().parent / header.stem)
    with parsing("a WFDB header"):
        about = wfdb.rdheader(name, rd_segments=True)
    if not about.fs:
        raise InputError("its header gives no sampling rate")
    if about.sig_len:
        check_duration(about.sig_len / about.fs)
    labels = [(label or "").strip(", ") for label in about.sig_name or []]
    labels = [label or f"column {k}" for k, label in enumerate(labels, start=1)]
    packed = sum(file.stat().st_size for file in files)

    parts = [(name, about.sig_len)]
    if getattr(about, "layout", "") == "fixed":  # wfdb cannot join these across a gap
        folder = Path(name).parent
        parts = [
            (part if part == GAP else str(folder / part), frames)
            for part, frames in zip(about.seg_name, about.seg_len, strict=True)
        ]

    def load(chosen: list[int]) -> Stream:
        signals, per_frame = _joined(parts, chosen, packed)
        rates = [about.fs * count for count in per_frame]
        stream = as_stream(signals, [labels[k] for k in chosen], rates)
        if about.base_time is None or options.ignores_times:
            return stream
        start = datetime.combine(about.base_date or UNIX_EPOCH, about.base_time)
        return replace(stream, origin=start)

    return by_label(labels, load, options)
