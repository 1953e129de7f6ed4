"""Missing samples and dead channels: which stretches a method can run on."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ppgbook.dsp.windows import window_starts
from ppgbook.recording import HOP_S, WINDOW_S, Bools, Floats, Ints, Recording

MAX_MISSING_S = 2.0  # a channel that lacks more of a window is left out of it
MAX_FILLED_S = 0.5  # a window in which more was filled is not reliable
# A hole this brief counts towards neither: filling it adds no error, however often.
BRIEF_PPG_S, BRIEF_ACC_S = 0.05, 0.125


def _count(marks: Bools, starts: Ints, length: int) -> Ints:
    """Marked samples of one channel, in the ``length`` that follow each start."""
    where = np.flatnonzero(marks)
    return np.searchsorted(where, starts + length) - np.searchsorted(where, starts)


def marked_runs(marks: Bools) -> tuple[Ints, Ints]:
    """Where each run of marked samples begins, and how long it is."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def hold(signal: Floats) -> Floats:
    """Fill each missing sample with the last one present, which needs no future."""
    if not np.isnan(signal).any():
        return signal
    filled = np.empty(signal.shape)
    for row, channel in zip(filled, signal, strict=True):
        present = ~np.isnan(channel)
        last = np.where(present, np.arange(len(channel)), present.argmax())
        row[:] = channel[np.maximum.accumulate(last)]
    return filled


def _changes(channel: Floats) -> Bools:
    """Mark each sample that the next one differs from."""
    return np.abs(np.diff(hold(channel[None])[0])) > 0


def _lacking_s(rows: Floats, fs: float, starts: Ints, brief_s: float) -> Floats:
    """How long each row lacks of each window, brief holes aside, as (rows, windows)."""
    length, brief = int(WINDOW_S * fs + 1e-6), max(1, brief_s * fs + 1e-6)
    lacking = np.zeros((len(rows), len(starts)))
    for counts, row in zip(lacking, rows, strict=True):
        missing = np.isnan(row)
        counts[:] = _count(missing, starts, length)
        for k in np.flatnonzero((counts > 0) & (counts < length)):
            holes = marked_runs(missing[starts[k] : starts[k] + length])[1]
            counts[k] = holes[holes > brief].sum()
    return lacking / fs


def _varying(rows: Floats, fs: float, starts: Ints) -> Bools:
    """Whether each row changes at all in each window, as (rows, windows)."""
    length = int(WINDOW_S * fs + 1e-6)
    return np.array([_count(_changes(row), starts, length - 1) > 0 for row in rows])


def lacks_motion(ppg: Floats, acc: Floats, fs: float, starts: Ints) -> Bools:
    """Mark the windows that have a usable PPG, but only missing or constant axes."""

    def usable(rows: Floats, brief_s: float) -> Any:
        present = _lacking_s(rows, fs, starts, brief_s) <= MAX_MISSING_S
        return (present & _varying(rows, fs, starts)).any(axis=0)

    failed = ~usable(acc, BRIEF_ACC_S)
    return failed & usable(ppg, BRIEF_PPG_S) if failed.any() else failed


def runs(
    ppg: Floats, acc: Floats | None, fs: float, starts: Ints
) -> Iterator[tuple[slice, Bools, Bools]]:
    """Group the windows at these starts into runs that have the same usable channels.

    Yields the run's windows, which channels and axes are usable in them, and which of
    the windows lack so little of those channels that they may be reliable.
    """
    lacking_s = _lacking_s(ppg, fs, starts, BRIEF_PPG_S)
    if acc is not None:
        lacking_s = np.vstack([lacking_s, _lacking_s(acc, fs, starts, BRIEF_ACC_S)])
    usable = lacking_s <= MAX_MISSING_S
    usable[: len(ppg)] &= _varying(ppg, fs, starts)
    turns = 1 + np.flatnonzero((usable[:, 1:] != usable[:, :-1]).any(axis=0))
    for first, stop in pairwise([0, *turns, len(starts)]):
        filled_s = lacking_s[usable[:, first], first:stop].max(axis=0, initial=0)
        yield slice(first, stop), usable[:, first], filled_s <= MAX_FILLED_S


def _rows(signal: Floats, keep: Bools) -> Floats:
    return hold(signal if keep.all() else signal[keep])


def stretches(recording: Recording) -> Iterator[tuple[slice, Recording, Bools]]:
    """Split a recording wherever the set of usable channels changes.

    Yields the stretch's windows, its usable channels with short gaps filled, and which
    of its windows needed little filling. Windows with no usable PPG are passed over.
    """
    ppg, fs = recording.ppg, recording.fs
    starts = window_starts(ppg.shape[1], fs)
    for where, usable, whole in runs(ppg, recording.acc, fs, starts):
        live, axes = np.split(usable, [len(ppg)])
        if not live.any():
            continue
        part = recording.cut(where.start * HOP_S, (where.stop - 1) * HOP_S + WINDOW_S)
        acc = _rows(part.motion, axes) if axes.any() else None
        yield where, Recording(_rows(part.ppg, live), acc, fs), whole
