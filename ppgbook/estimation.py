"""The front door: check the input, run a method round its gaps, mark what to trust."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from ppgbook import methods
from ppgbook.checks.advice import doubts
from ppgbook.checks.gaps import stretches
from ppgbook.checks.own_method import Function, name_of, run_own
from ppgbook.checks.quality import refuse_heart_rates, shows_pulse
from ppgbook.checks.validation import as_recording
from ppgbook.dsp.windows import on_progress, window_starts
from ppgbook.recording import InputError, Recording, Track

Method = Callable[[Recording], Track]


def run_around_gaps(
    method: Method, recording: Recording, *, needs_acc: bool, judge: bool = True
) -> Track:
    """Run a method afresh on each usable stretch. Elsewhere the rate is NaN.

    Without ``judge``, no time is spent on looking for a pulse at its estimates.
    """
    count = len(window_starts(recording.ppg.shape[1], recording.fs))
    track = Track.from_bpm(np.full(count, np.nan))
    for where, stretch, whole in stretches(recording):
        if needs_acc and stretch.acc is None:
            continue
        part = method(stretch)
        track.bpm[where] = part.bpm
        track.low[where], track.high[where] = part.low, part.high
        track.reliable[where] = part.reliable & whole
        if judge and np.isnan(part.low).all():  # the method has no opinion of its own
            track.reliable[where] &= shows_pulse(stretch, part.bpm)
    return track


def prepared(method: str | Function, offline: bool = False) -> tuple[Method, bool]:
    """What runs a name or a function, and whether that needs an accelerometer."""
    if offline and (callable(method) or not methods.entry(method).offline):
        others = methods.names_where(lambda other: other.offline)
        raise InputError(f"{name_of(method)} has no offline form; only {others} has")
    if callable(method):
        return partial(run_own, method), False
    run = methods.load(method).track
    return partial(run, offline=True) if offline else run, methods.entry(
        method
    ).needs_acc


def estimate(
    ppg: ArrayLike | Recording,
    acc: ArrayLike | None = None,
    fs: float | None = None,
    method: str | Function = methods.DEFAULT_METHOD,
    *,
    offline: bool = False,
    progress: bool = False,
    waveform: bool = False,
) -> Track:
    """Estimate the heart rate in every 8 s window, one each 2 s.

    Args:
        ppg: One or more channels, first or last, in any units, with NaN for a missing
            sample. Or a whole ``Recording``, as ``ppgbook.read`` returns.
        acc: Up to three axes of the same length, in any units. Only ``bayes`` can do
            without.
        fs: The sampling rate, 20 to 48,000 Hz. Above 1000 Hz it is decimated.
        method: ``bayes``, or another name from ``ppgbook.methods.CATALOGUE``. Or your
            own function, from a ``Recording`` to a rate for each window or a ``Track``.
        offline: Let ``bayes`` use later samples too. Otherwise no estimate depends on
            anything after its window's end.
        progress: Show a progress bar, if standard error is a terminal.
        waveform: Use the PPG even if it looks like a series of heart rates.

    Returns:
        A ``Track``: each window's ends in s, its rate and interval in BPM, and whether
        it is reliable.

    Raises:
        InputError: A ``ValueError`` that names what is wrong with the input.

    Example:
        Twelve seconds of a pulse that beats 1.2 times a second hold three windows.

        >>> import numpy as np, ppgbook
        >>> time_s = np.arange(600) / 50
        >>> track = ppgbook.estimate(np.sin(np.pi * 1.2 * time_s) ** 4, fs=50)
        >>> track.end_s.tolist(), track.bpm.round().tolist()
        ([8.0, 10.0, 12.0], [72.0, 72.0, 72.0])
    """
    run, needs_acc = prepared(method, offline)
    clock: dict[str, Any] = {}
    if isinstance(ppg, Recording):
        if acc is not None or fs is not None:
            raise InputError("a Recording has its own acc and fs; give neither")
        recording = as_recording(ppg.ppg, ppg.acc, ppg.fs)
        waveform = waveform or ppg.waveform
        clock = {"start": ppg.start, "time_of_day_s": ppg.time_of_day_s}
    else:
        recording = as_recording(ppg, acc, fs)
    if not waveform:
        refuse_heart_rates(recording)
    if needs_acc and recording.acc is None:
        others = methods.names_where(lambda other: not other.needs_acc)
        raise InputError(f"{method} needs an accelerometer; {others} works without one")
    if not isinstance(ppg, Recording):  # or else ``read`` has reported these
        for doubt in doubts(recording):
            warnings.warn(doubt, stacklevel=2)
    total = len(window_starts(recording.ppg.shape[1], recording.fs))
    hidden = None if progress else True  # None leaves it to whether this is a terminal
    with tqdm(total=total, unit="window", disable=hidden, leave=False) as bar:
        token = on_progress.set(on_progress.get(bar.update))  # a form has its own bar
        try:
            return replace(
                run_around_gaps(run, recording, needs_acc=needs_acc), **clock
            )
        finally:
            on_progress.reset(token)
