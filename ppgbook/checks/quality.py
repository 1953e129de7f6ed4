"""Is there a pulse at all? Checks on a waveform, and on a method's estimates."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from ppgbook.checks.gaps import hold
from ppgbook.checks.validation import VAST
from ppgbook.checks.wording import argument
from ppgbook.dsp.filters import rebin
from ppgbook.dsp.floor import LIVING_TILT, floor_tilt, log_spectra
from ppgbook.dsp.spectra import bpm_grid, dft, power
from ppgbook.dsp.windows import standardised, windows
from ppgbook.recording import TINY, WINDOW_S, Bools, Floats, InputError, Recording

FS = 25.0
GRID_BPM = bpm_grid(0, 360, 2.0)
FLANK = np.arange(5, 26)  # 10 to 50 BPM from a line, in steps of the grid
MEMORY = 10  # windows over which a line must persist
BEAT_LAGS = range(6, 51)  # one beat, in samples, from 250 down to 30 BPM
NOISE_AT_MOST = 0.35  # noise has a rhythm of about 0.25, and a clean pulse over 0.7
LONGEST_JUDGED_S = 600  # from the start
SHORTEST_JUDGED_S = 30.0  # in less, a weak pulse under drift looks like heart rates
MIN_CONTRAST = 7.0  # noise alone passes this in under 5% of windows


def _contrast(recording: Recording, bpm: Floats) -> Floats:
    """Power at each window's rate over the median beside it, on the louder side."""
    ppg = rebin(recording.ppg, recording.fs, FS)
    centres = np.searchsorted(GRID_BPM, np.nan_to_num(bpm) - 1).clip(0, 150)[:, None]
    contrast = np.empty(len(bpm))
    for first in range(0, len(bpm), 1024):
        part = slice(first, first + 1024)
        # Differencing flattens drift, whose leakage would otherwise hide a weak line.
        slopes = standardised(np.diff(windows(ppg, FS, part)))
        spectra = power(dft(slopes, FS, GRID_BPM)).mean(axis=1)
        line, below, above = (
            np.median(np.take_along_axis(spectra, abs(centres[part] + bins), 1), axis=1)
            for bins in (0, -FLANK, FLANK)
        )
        contrast[part] = line / (np.maximum(below, above) + TINY)
    return contrast


def shows_pulse(recording: Recording, bpm: Floats) -> Bools:
    """True where a spectral line has stood at the estimated rate of late.

    This rejects noise. It cannot tell a pulse from a line that motion made.
    """
    level = np.log(_contrast(recording, bpm) + 1e-3)
    seen = np.minimum(np.arange(len(bpm)) + 1, MEMORY)
    mean = lfilter(np.ones(MEMORY), 1, level) / seen
    # Fewer windows make a noisier mean, so the first few must clear a higher bar.
    return mean > np.log(MIN_CONTRAST) * (MEMORY / seen) ** 0.15


def _slope_repeats(ppg: Floats, fs: float, lags: range) -> Floats:
    """How like itself the slope is at each lag, as (lags, windows, channels)."""
    slopes = uniform_filter1d(np.diff(rebin(ppg, fs, FS)), 3)
    x = standardised(windows(slopes, FS))
    return np.array([(x[..., lag:] * x[..., :-lag]).mean(-1) for lag in lags])


def _judged(ppg: Floats, fs: float) -> Floats:
    """The start of a PPG, with its holes filled."""
    start = ppg[:, : int(LONGEST_JUDGED_S * fs)]
    return np.nan_to_num(hold(np.where(np.abs(start) > VAST, np.nan, start)))


def rhythm(ppg: Floats, fs: float) -> float:
    """How well the best channel's slope repeats itself, in its better windows."""
    values = _judged(ppg, fs)
    if values.shape[1] < (WINDOW_S + 1) * fs:
        return float(np.ptp(values, axis=1).any())  # too short to judge any better
    repeats = _slope_repeats(values, fs, BEAT_LAGS).max(axis=0)
    return float(np.quantile(repeats, 0.75, axis=0).max())


def looks_like_a_lamp(ppg: Floats, fs: float) -> bool:
    """Whether some channel has a rhythm, but none the sloping floor of living skin."""
    values = _judged(ppg, fs)
    if values.shape[1] < (WINDOW_S + 1) * fs or rhythm(ppg, fs) <= NOISE_AT_MOST:
        return False
    spectra = log_spectra(windows(rebin(values, fs, FS), FS)).mean(axis=0)
    return bool(floor_tilt(spectra).max() < np.log(LIVING_TILT))


@dataclass(frozen=True, eq=False)
class Waveform(Recording):
    """The class that a pickled ``read(..., waveform=True)`` may name."""

    waveform: bool = True


def _wanders(series: Floats, fs: float) -> bool:
    """Whether samples differ more and more, the further apart they are."""
    lags = np.unique(np.round(np.arange(0.1, 1.7, 0.05) * fs).astype(int))
    spread = np.array([np.var(series[lag:] - series[:-lag]) for lag in lags])
    returns = (spread < 0.97 * np.maximum.accumulate(spread)).any()
    return bool(not returns and spread[-1] > 1.5 * spread[0] and np.ptp(series) >= 3)


def _is_held(series: Floats, fs: float) -> bool:
    """Whether it steps between many levels, and stays at each for a beat or more."""
    holds_s = np.diff(np.flatnonzero(np.diff(series))) / fs
    return len(np.unique(series)) > 3 and bool(np.quantile(holds_s, 0.1) >= 0.25)


def _beats(series: Floats, fs: float) -> bool:
    """Whether the slope comes back to itself, as a pulse's does even under drift."""
    alike = _slope_repeats(series[None], fs, range(1, BEAT_LAGS.stop)).mean(axis=(1, 2))
    recovery = np.max(alike - np.minimum.accumulate(alike))
    # Chance gives more if the slope is smooth, for it then has fewer fresh samples.
    slopes = int(len(series) / fs * FS + 1e-6) - 1
    fresh = slopes / (1 + np.argmax(np.append(alike, 0) < 0.3))
    return bool(recovery > 0.05 + 4 / np.sqrt(fresh))


def refuse_heart_rates(recording: Recording) -> None:
    """Raise if the PPG is plainly a series of heart rates, not a waveform.

    Such a series stays within 30 to 230, and either moves in steps or wanders. A
    camera's brightness wanders in that range too, but has a beat on top of its drift.
    """
    ppg, fs = recording.ppg, recording.fs
    if np.nanmin(ppg) < 30 or np.nanmax(ppg) > 230:
        return
    for channel in ppg[:, : int(LONGEST_JUDGED_S * fs)]:
        series = channel[~np.isnan(channel)]
        if _is_held(series, fs):
            continue
        brief = len(series) < SHORTEST_JUDGED_S * fs
        if brief or _beats(series, fs) or not _wanders(series, fs):
            return
    raise InputError(
        "the PPG looks like a series of heart rates in BPM, not a waveform: it stays "
        "between 30 and 230 and never oscillates. Export the raw optical signal; or, "
        f"if this is it, give {argument('waveform', True)}"
    )
