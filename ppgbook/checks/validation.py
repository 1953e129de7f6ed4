"""Turning a caller's arrays into a recording, or saying why not."""

import numpy as np
from numpy.typing import ArrayLike

from ppgbook.checks.wording import argument
from ppgbook.dsp.filters import resample
from ppgbook.recording import WINDOW_S, Floats, InputError, Recording

MIN_FS, MAX_FS = 20.0, 1000.0  # the rates that the methods work at
HIGHEST_FS = 48_000.0  # a rate up to this is brought down to theirs
MAX_DURATION_S = 7 * 24 * 3600.0
CLOCK_TOLERANCE = 0.02  # a measured rate may miss the nominal one by this fraction
LOWEST_FS = 0.9 * MIN_FS  # a sensor that is set to MIN_FS may run this slowly
VAST = 1e30  # no sensor gives this in any unit, so such a sample is a missing one


def check_rate(fs: float | None) -> float:
    """The sampling rate as a float, if it is one that can be used."""
    if fs is None:
        raise InputError(f"the sampling rate is missing: give {argument('fs')}, in Hz")
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        raise InputError(f"the sampling rate must be a number, not {fs!r}") from None
    limits = f"{MIN_FS:g} to {HIGHEST_FS:g} Hz"
    if not np.isfinite(rate) or rate <= 0:
        raise InputError(f"the sampling rate must be {limits}, not {rate:g}")
    if rate < LOWEST_FS:
        problem = f"a sampling rate of {rate:.4g} Hz is too low; the range is {limits}"
        if rate <= 4:
            problem += ". Are these heart rates in BPM, not a PPG waveform?"
        raise InputError(problem)
    if rate > HIGHEST_FS * (1 + 2 * CLOCK_TOLERANCE):
        raise InputError(
            f"a sampling rate of {rate:.6g} Hz is too high; the range is {limits}"
        )
    return rate


def check_duration(duration_s: float) -> None:
    """Refuse a recording with no whole window, or one past the limit."""
    if duration_s < WINDOW_S - 1e-9:
        raise InputError(
            f"the recording is too short: {duration_s:.3f} s, and one window is 8 s"
        )
    if duration_s > MAX_DURATION_S:
        raise InputError(
            f"the recording is too long: {duration_s / 86400:.1f} days, "
            "and the limit is 7 days"
        )


def without_vast(values: Floats) -> Floats:
    """The values, with NaN for any finite one that would overflow the arithmetic."""
    vast = (values > VAST) | (values < -VAST)
    return (
        np.where(vast & np.isfinite(values), np.nan, values) if vast.any() else values
    )


def as_numbers(values: ArrayLike, name: str) -> Floats:
    """An array of floats, with NaN for any masked or vast value."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return without_vast(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def _channels_first(values: ArrayLike, name: str) -> Floats:
    """A (channels, samples) view, taking the longer axis for time."""
    array = as_numbers(values, name)
    if array.ndim not in (1, 2):
        raise InputError(f"{name} must have 1 or 2 dimensions, not {array.ndim}")
    if array.size == 0:
        raise InputError(f"{name} is empty")
    array = np.atleast_2d(array)
    return array.T if array.shape[0] > array.shape[1] else array


def check_finite(array: Floats, name: str, fs: float, start_s: float = 0.0) -> None:
    """Refuse an infinite sample, and say when it came."""
    infinite = np.isinf(array).any(axis=0)
    if infinite.any():
        time_s = start_s + infinite.argmax() / fs
        raise InputError(
            f"{name} has an infinite value at {time_s:.2f} s; "
            "mark a missing sample with NaN"
        )


def _check_values(array: Floats, name: str, fs: float) -> None:
    check_finite(array, name, fs)
    if np.isnan(array).all():
        raise InputError(f"{name} has no samples: every value is missing (NaN)")


def working_rate(fs: float) -> float:
    """The rate at which the methods are given a signal that was sampled at ``fs``."""
    return fs if fs <= MAX_FS * (1 + 2 * CLOCK_TOLERANCE) else MAX_FS


def as_recording(ppg: ArrayLike, acc: ArrayLike | None, fs: float | None) -> Recording:
    """Check arrays and their rate. Channels may be first or last.

    A rate above 1000 Hz is averaged down to 1000 Hz.
    """
    rate = check_rate(fs)
    pulse = _channels_first(ppg, "the PPG")
    check_duration(pulse.shape[1] / rate)
    _check_values(pulse, "the PPG", rate)
    if acc is None:
        return resample(Recording(pulse, None, rate), working_rate(rate))
    motion = _channels_first(acc, "the acceleration")
    if motion.shape[1] != pulse.shape[1]:
        raise InputError(
            f"the lengths differ: the PPG has {pulse.shape[1]} samples and the "
            f"acceleration {motion.shape[1]}; both must be at the same rate"
        )
    if len(motion) > 3:
        raise InputError(f"the acceleration has {len(motion)} axes; 3 is the most")
    _check_values(motion, "the acceleration", rate)
    return resample(Recording(pulse, motion, rate), working_rate(rate))
