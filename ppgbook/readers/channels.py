"""EDF, BDF and WFDB: formats whose channels have labels and rates of their own."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from ppgbook.readers import columns
from ppgbook.readers.clock import Stream
from ppgbook.readers.colours import liveliest
from ppgbook.readers.limits import check_unpacking
from ppgbook.readers.options import Incomplete, Options, Streams
from ppgbook.recording import Floats, InputError
from ppgbook.validation import check_duration

UNIX_EPOCH = datetime(1970, 1, 1)


def _together(signals: list[Floats], names: list[str], rates: list[float]) -> Stream:
    if len(set(rates)) > 1:
        raise InputError(f"{columns.listed(names)} differ in rate; name those to use")
    return Stream(np.array(signals), names, float(rates[0]))


def _by_label(
    labels: list[str], load: Callable[[list[int]], Stream], options: Options
) -> Streams:
    """Load only the channels that were asked for, or that have the usual labels."""

    def stream(wanted: Sequence[str] | None, usual: list[int]) -> Stream | None:
        chosen = columns.named(wanted, labels) if wanted else usual
        return load(chosen) if chosen else None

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
        raise Incomplete(
            "cannot tell which channels to use; name them with --ppg-columns or "
            f"--acc-columns. The channels are {columns.listed(labels)}"
        )
    return ppg, acc


def read_edf(path: Path, options: Options, bdf: bool = False) -> Streams:
    """An EDF file, or its 24-bit form, BDF."""
    import edfio

    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        edf = edfio.read_bdf(path) if bdf else edfio.read_edf(path, lazy_load_data=True)
    for complaint in complaints:
        options.report(f"warning: {complaint.message}")
    check_duration(edf.duration)
    if edf.reserved[3:5] == "+D" and not edf.is_continuous:
        raise InputError("it is a discontinuous EDF+ file; export each part by itself")
    day, start_s = UNIX_EPOCH.date(), None
    with suppress(ValueError):  # the date may be withheld
        day = edf.startdate
    with suppress(ValueError):
        start_s = (datetime.combine(day, edf.starttime) - UNIX_EPOCH).total_seconds()
    if options.ignores_times:
        start_s = None

    def load(chosen: list[int]) -> Stream:
        signals = [edf.signals[k] for k in chosen]
        names = [signal.label for signal in signals]
        rates = [signal.sampling_frequency for signal in signals]
        stream = _together([signal.data for signal in signals], names, rates)
        return replace(stream, start_s=start_s, wall_clock=True)

    return _by_label([signal.label for signal in edf.signals], load, options)


def signal_files(header: Path) -> list[Path]:
    """The files that a WFDB header names: its signals', or its segments' headers."""
    lines = [line.split() for line in header.read_text("latin-1").splitlines()]
    lines = [words for words in lines if words and not words[0].startswith("#")]
    if not lines or not "".join(lines[0][1:2]).isdecimal():
        raise InputError(f"{header.name!r} is not a WFDB header")
    suffix = ".hea" if "/" in lines[0][0] else ""
    names = dict.fromkeys(words[0] for words in lines[1:] if words[0] != "~")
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
        listed = re.search(
            rb"(?m)^%b\s" % re.escape(path.name.encode()), header.read_bytes()
        )
        return header if path == header or listed else None
    return None


def read_wfdb(header: Path, options: Options) -> Streams:
    """A PhysioNet record, in one segment or several."""
    import wfdb  # slow to import, and needed only here

    files = signal_files(header)
    for segment in [file for file in files if file.suffix == ".hea" and file.is_file()]:
        files += signal_files(segment)
    if missing := [file.name for file in files if not file.is_file()]:
        raise InputError(
            f"it is a WFDB header, and its signal file is missing: put "
            f"{columns.listed(missing)} in the same folder"
        )
    name = str(header.resolve().parent / header.stem)
    about = wfdb.rdheader(name, rd_segments=True)
    if about.sig_len:
        check_duration(about.sig_len / about.fs)
    labels = [(label or "").strip(", ") for label in about.sig_name or []]
    labels = [label or f"column {k}" for k, label in enumerate(labels, start=1)]
    packed = sum(file.stat().st_size for file in files)

    def load(chosen: list[int]) -> Stream:
        check_unpacking("it", 8 * (about.sig_len or 0) * len(chosen), packed, np.inf)
        record = wfdb.rdrecord(name, channels=chosen, smooth_frames=False)
        rates = [about.fs * count for count in record.samps_per_frame]
        return _together(record.e_p_signal, [labels[k] for k in chosen], rates)

    return _by_label(labels, load, options)
