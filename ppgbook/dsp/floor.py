"""What lies between the lines of a spectrum, which tells living tissue from a lamp.

A lamp repeats exactly, so between its lines there is only the sensor's white noise.
Tissue drifts, breathes and beats unevenly, which fills the gaps at the slow end.
"""

import numpy as np
from scipy.fft import rfft

from ppgbook.dsp.spectra import power
from ppgbook.recording import TINY, Floats

FLOOR_FS = 25.0  # the rate at which windows must be sampled
FLOOR_BPM = np.arange(0, 700, 2.5)
SLOW_BANDS_BPM = ((10, 110), (110, 210), (210, 310))
FAST_BAND_BPM = (400, 700)  # where a pulse has next to nothing left
LIVING_TILT = 12.0  # a ratio of powers: a lamp's is near 1, and most tissue's over 30


def log_spectra(x: Floats) -> Floats:
    """Log power at ``FLOOR_BPM``, with a taper that keeps lines out of the gaps."""
    ramp = np.linspace(-1, 1, x.shape[-1])
    x = x - x.mean(axis=-1, keepdims=True)
    x = x / (np.abs(x).max(axis=-1, keepdims=True) + TINY)
    x = x - (x @ ramp / (ramp @ ramp))[..., None] * ramp
    transform = rfft(x * np.kaiser(len(ramp), 7), round(60 * FLOOR_FS / FLOOR_BPM[1]))
    P = power(transform[..., : len(FLOOR_BPM)])
    return np.log(P / (P.mean(axis=-1, keepdims=True) + TINY) + 1e-7)


def band(spectra: Floats, low_bpm: float, high_bpm: float) -> Floats:
    """The part of each spectrum from one rate up to another."""
    return spectra[..., slice(*np.searchsorted(FLOOR_BPM, [low_bpm, high_bpm]))]


def floor_tilt(spectra: Floats) -> Floats:
    """From averaged ``log_spectra``: the log of the highest floor over the fast one.

    Clipping moves a pulse's unevenness to fast rates. So the fast floor counts as at
    most three times the lowest.
    """
    floors = []
    for limits_bpm in (*SLOW_BANDS_BPM, FAST_BAND_BPM):
        ordered = np.sort(band(spectra, *limits_bpm))
        floors.append(ordered[..., [ordered.shape[-1] // 16]])  # a low quantile
    fast = np.minimum(floors[-1], np.min(floors, axis=0) + np.log(3))
    return np.max(floors, axis=0) - fast


def slower_line(spectra: Floats, rates_bpm: Floats) -> Floats:
    """The log of the tallest line well below each rate, over the tallest fast one.

    Breathing makes such a line. A lamp has nothing slower than its own rate.
    """
    slowest_bpm, line_width_bpm = 20, 22
    fast = band(spectra, *FAST_BAND_BPM).max(axis=-1, keepdims=True)
    above = np.where(slowest_bpm <= FLOOR_BPM, spectra - fast, 0).clip(0)
    tallest_so_far = np.maximum.accumulate(above, axis=-1)
    return tallest_so_far[..., np.searchsorted(FLOOR_BPM, rates_bpm - line_width_bpm)]
