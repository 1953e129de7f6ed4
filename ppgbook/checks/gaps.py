"""Missing samples and dead channels: which stretches a method can run on."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ppgbook.dsp.windows import window_starts
from ppgbook.recording import HOP_S, WINDOW_S, Bools, Floats, Ints, Recording

MAX_MISSING_S = 2.0  # a channel that lacks more of a window is left out of it


def _count(marks: Bools, starts: Ints, length: int) -> Ints:
    """Marked samples of one channel, in the ``length`` that follow each start."""
    where = np.flatnonzero(marks)
    return np.searchsorted(where, starts + length) - np.searchsorted(where, starts)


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


def runs(
    ppg: Floats, acc: Floats | None, fs: float, starts: Ints
) -> Iterator[tuple[slice, Bools, Bools]]:
    """Group the windows at these starts into runs that have the same usable channels.

    Yields the run's windows, which channels and axes are usable in them, and which of
    the windows lack none of those channels' samples.
    """
    length = int(WINDOW_S * fs + 1e-6)
    rows = [*ppg, *([] if acc is None else acc)]
    missing = np.array([_count(np.isnan(row), starts, length) for row in rows])
    usable = missing <= MAX_MISSING_S * fs
    usable[: len(ppg)] &= [_count(_changes(x), starts, length - 1) > 0 for x in ppg]
    turns = 1 + np.flatnonzero((usable[:, 1:] != usable[:, :-1]).any(axis=0))
    for first, stop in pairwise([0, *turns, len(starts)]):
        whole = missing[usable[:, first], first:stop].sum(axis=0) == 0
        yield slice(first, stop), usable[:, first], whole


def _rows(signal: Floats, keep: Bools) -> Floats:
    return hold(signal if keep.all() else signal[keep])


def stretches(recording: Recording) -> Iterator[tuple[slice, Recording, Bools]]:
    """Split a recording wherever the set of usable channels changes.

    Yields the stretch's windows, its usable channels with short gaps filled, and which
    of its windows needed no filling. Windows with no usable PPG are passed over.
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
