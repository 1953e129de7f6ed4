"""``read``: from the files that a wearable exports to one ``Recording``."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppgbook.checks.advice import doubts
from ppgbook.checks.gaps import marked_runs
from ppgbook.checks.validation import MAX_FS, as_recording, check_duration, check_rate
from ppgbook.checks.wording import argument, to_stderr
from ppgbook.io.clock import SLOWEST_FS, Stream, aligned, calendar, lag_s
from ppgbook.io.formats import read_any
from ppgbook.io.options import Incomplete, Options, Streams
from ppgbook.io.tables.naming import listed
from ppgbook.io.tables.timing import present
from ppgbook.recording import InputError, Recording

File = str | os.PathLike[str]


def streams_in(file: File, options: Options) -> Streams:
    """Read one file, and put its name on any complaint."""
    path = Path(file)
    if "\0" in str(path):
        raise InputError(f"cannot read {str(path)!r}: its name has a null byte")
    try:
        return read_any(path, options)
    except InputError as error:
        raise type(error)(f"{str(path)!r}: {error}") from error.__cause__
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot read {str(path)!r}: {cause}") from None


def _also_missing(files: list[File], options: Options) -> str:
    """What the files of acceleration need too, so that it is all asked for at once."""
    # Their rate is the PPG's unless they say otherwise, so any will do here.
    quiet = replace(options, report=lambda _: None, fs=MAX_FS, want_ppg=False)
    asks = ""
    for file in files:
        try:
            streams_in(file, quiet)
        except InputError as error:
            asks += f". Also, {error}"
    return asks


def _describe(kind: str, stream: Stream) -> str:
    missing = ~present(stream.values)
    gaps = len(marked_runs(missing)[0])
    lost = "no gaps"
    if gaps:
        lost = f"gaps: {gaps}, {missing.sum() / stream.fs:.2f} s in all"
    if stream.bridged:
        bridged = f"{stream.bridged} lost samples interpolated"
        lost = f"{lost}; {bridged}" if gaps else bridged
    size = f"{len(stream.values)} x {len(missing)} samples at {stream.fs:.5g} Hz"
    parts = size, f"{len(missing) / stream.fs:.1f} s", lost
    return f"{kind}: {listed(stream.names)}; " + "; ".join(parts)


def _check_pulse(ppg: Stream) -> None:
    try:
        check_rate(ppg.fs)
    except InputError as error:
        if ppg.start_s is None:
            raise
        stop = "" if str(error).endswith("?") else "."
        ways = f"{argument('time_unit')}, or {argument('fs')} for a clock in ticks"
        hint = f"If the unit of time was mistaken, give {ways}"
        raise InputError(f"{error}{stop} {hint}") from None
    try:
        check_duration(ppg.values.shape[1] / ppg.fs)
    except InputError as error:
        if ((ppg.values < 30) | (ppg.values > 230)).any():
            raise
        hint = "Are these heart rates in BPM, not a waveform?"
        raise InputError(f"{error}. {hint}") from None


def _check_motion(acc: Stream, ppg: Stream, options: Options) -> None:
    if acc.fs < SLOWEST_FS:
        raise InputError(
            f"the acceleration's rate, {acc.fs:.4g} Hz, is too low; "
            f"it must be at least {SLOWEST_FS:g} Hz"
        )
    options.check_stated_rate(acc)
    if (lag := lag_s(acc, ppg)) is not None:
        if abs(lag) > 0.005:
            options.report(f"the acceleration starts at {lag:+.2f} s")
        return
    seconds = [stream.values.shape[1] / stream.fs for stream in (ppg, acc)]
    if abs(seconds[0] - seconds[1]) > 1:
        raise InputError(
            f"the lengths differ: {seconds[0]:.1f} s of PPG and {seconds[1]:.1f} s of "
            "acceleration, with no times to align them by. If their rates differ, "
            f"give {argument('acc_fs')}"
        )


def read(
    path: File,
    acc: File | Sequence[File] | None = None,
    fs: float | None = None,
    *,
    acc_fs: float | None = None,
    ppg_columns: Sequence[str] | None = None,
    acc_columns: Sequence[str] | None = None,
    time_column: str | None = None,
    time_unit: str | None = None,
    waveform: bool = False,
    report: Callable[[str], object] = to_stderr,
) -> Recording:
    """Read a recording, for ``ppgbook.estimate``.

    Args:
        path: Delimited text, a serial log, xlsx, JSON, Parquet, npy, npz, MAT, EDF,
            BDF, a WFDB record, or an Empatica E4 folder or zip.
        acc: The file or files that hold the acceleration, if ``path`` does not.
        fs: The sampling rate in Hz, for a file that does not give it.
        acc_fs: The same for ``acc``, if it differs from the PPG's.
        ppg_columns, acc_columns, time_column: Names, or numbers from 1, where the
            usual names are not enough. ``time_column="none"`` ignores all times.
        time_unit: ``s``, ``ms``, ``us``, ``ns``, ``min``, ``h`` or ``days``, if it is
            guessed wrongly.
        waveform: Take the PPG for one sensor's waveform, even if it looks like a
            series of heart rates or a mix of sensors.
        report: Is told what was understood, a line at a time. By default that goes
            to standard error.

    Returns:
        A ``Recording``: the PPG and any acceleration as (channels, samples), in the
        file's own units and on one even clock, their rate in Hz, and the
        first sample's date and time if the file gives them.

    Raises:
        InputError: A ``ValueError`` that names what is wrong with a file.

    Example:
        >>> import numpy as np, pandas as pd, ppgbook
        >>> ms = np.arange(0, 10_000, 20)
        >>> table = pd.DataFrame({"ms": ms, "green": np.sin(ms / 130)})
        >>> table.to_csv("pulse.csv", index=False)
        >>> recording = ppgbook.read("pulse.csv", report=print)
        time: 'ms', in ms
        PPG: 'green'; 1 x 500 samples at 50 Hz; 10.0 s; no gaps
        acceleration: none found; `acc=` or `acc_columns=` can supply it
        >>> recording.ppg.shape, recording.fs
        ((1, 500), 50.0)
    """
    if acc_fs is not None and not 0 < acc_fs < np.inf:
        raise InputError(f"the acceleration's rate must be positive, not {acc_fs}")
    others = [acc] if isinstance(acc, str | os.PathLike) else list(acc or [])
    fs = None if fs is None else check_rate(fs)
    choices = ppg_columns, acc_columns, time_column, time_unit
    options = Options(report, fs, *choices, acc_fs, waveform)
    try:
        ppg, own = streams_in(path, replace(options, want_acc=not others))
    except Incomplete as error:
        raise InputError(f"{error}{_also_missing(others, options)}") from None
    assert ppg is not None  # a reader that finds no PPG raises
    options.check_stated_rate(ppg)
    _check_pulse(ppg)
    report(_describe("PPG", ppg))
    options = replace(options, fs=acc_fs or ppg.fs, want_ppg=False)
    found = [streams_in(file, options)[1] for file in others] or [own]
    axes = []
    for stream in filter(None, found):
        if np.isnan(stream.values).all():
            report(f"warning: {listed(stream.names)} hold no values, and are unused")
            continue
        report(_describe("acceleration", stream))
        _check_motion(stream, ppg, options)
        axes.append(aligned(stream, ppg))
    if not axes:
        ways = f"{argument('acc')} or {argument('acc_columns')}"
        report(f"acceleration: none found; {ways} can supply it")
    motion = axes[0] if len(axes) == 1 else np.vstack(axes) if axes else None
    recording = as_recording(ppg.values, motion, ppg.fs)
    if recording.fs != ppg.fs:
        report(f"decimated to {recording.fs:.5g} Hz")
    for doubt in doubts(recording):
        report(f"warning: {doubt}")
    start, of_day_s = calendar(ppg.origin, ppg.start_s or 0.0)
    if start:
        report(f"start: {start.isoformat(' ', 'milliseconds')}")
    return replace(recording, waveform=waveform, start=start, time_of_day_s=of_day_s)
