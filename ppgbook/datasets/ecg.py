"""Reference rates from an ECG, for the data sets that come without any."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import butter, find_peaks, sosfiltfilt

from ppgbook.datasets.trial import window_rates
from ppgbook.recording import HOP_S, TINY, WINDOW_S, Floats, Recording

BAND_HZ = (5.0, 25.0)  # the R wave is strong here, and the slower T wave is weak
SHORTEST_S, LONGEST_S = 0.25, 2.2  # between two beats
BEAT_HEIGHT = 0.4  # a beat is at least this share of the usual R wave's height
UNCLEAR_HEIGHTS = (0.3, 0.5)  # too near that threshold to be sure either way
SPIKE_HEIGHT = 3.0  # too tall for a beat: an electrode has moved


def _envelope(lead: Floats, fs: float) -> Floats:
    """How sharp a lead is at each moment, scaled so that the usual R wave gives 1."""
    sections = butter(2, BAND_HZ, "bandpass", fs=fs, output="sos")
    sharp = sosfiltfilt(sections, np.nan_to_num(lead - np.nanmedian(lead)))
    envelope = np.sqrt(np.convolve(sharp**2, np.hanning(int(0.12 * fs) | 1), "same"))
    each_second = np.arange(0, len(lead), int(fs))
    tallest_nearby = maximum_filter1d(envelope, int(2 * fs))[each_second]
    usual = median_filter(tallest_nearby, 15, mode="reflect") + TINY
    return envelope / np.interp(np.arange(len(lead)), each_second, usual)


def _peaks(leads: Floats, fs: float) -> tuple[Floats, Floats]:
    """The time and the height of each sharp wave. Clearer leads count for more."""
    envelopes = np.array([_envelope(lead, fs) for lead in leads])
    clarity = 1 / (np.median(envelopes, axis=1) ** 2 + 1e-3)
    envelope = np.average(envelopes, axis=0, weights=clarity)
    places = find_peaks(envelope, distance=SHORTEST_S * fs)[0]
    return places / fs, envelope[places]


def ecg_reference(leads: Floats, recording: Recording) -> tuple[Floats, Floats]:
    """The beats' times, and each window's rate: NaN wherever a beat is in doubt."""
    times_s, heights = _peaks(leads, recording.fs)
    beats_s = times_s[heights > BEAT_HEIGHT]
    low, high = UNCLEAR_HEIGHTS
    unclear = ((heights > low) & (heights < high)) | (heights > SPIKE_HEIGHT)
    missing_s = np.flatnonzero(np.isnan(leads).any(axis=0)) / recording.fs
    doubts_s = np.r_[times_s[unclear], missing_s]
    rates = window_rates(beats_s, recording)
    for window in range(len(rates)):
        start_s, end_s = window * HOP_S, window * HOP_S + WINDOW_S
        inside = beats_s[(beats_s >= start_s) & (beats_s < end_s)]
        pause_s = np.diff([start_s, *inside, end_s]).max()
        if pause_s > LONGEST_S or ((doubts_s >= start_s) & (doubts_s < end_s)).any():
            rates[window] = np.nan
    return beats_s, rates
