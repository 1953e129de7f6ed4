"""A track over its spectrogram, above a strip of the waveform itself."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ppgbook import plots
from ppgbook.checks.quality import rhythm
from ppgbook.recording import Recording, Track

STRIP_S = 10.0


def strip_start_s(recording: Recording, track: Track) -> float:
    """Where a typical stretch starts: mid-way through the commoner kind of window."""
    estimated = np.isfinite(track.bpm)
    mostly_reliable = 2 * track.reliable.sum() >= estimated.sum()
    starts = track.start_s[estimated & (track.reliable == mostly_reliable)]
    start_s = starts[len(starts) // 2] if len(starts) else 0.0
    return float(max(0.0, min(start_s, recording.duration_s - STRIP_S)))


def overview(recording: Recording, track: Track, label: str = "estimate") -> Axes:
    """Draw both panels, and return the upper one."""
    _, (above, below) = plt.subplots(2, figsize=(8, 4.8), height_ratios=[3, 1])
    plots.tracks(recording, {label: track}, axes=above)
    start_s = strip_start_s(recording, track)
    strip = recording.cut(start_s, start_s + STRIP_S)
    scores = [rhythm(channel[None], strip.fs) for channel in strip.ppg]
    best = int(np.argmax(scores))
    time_s = start_s + np.arange(strip.ppg.shape[1]) / strip.fs
    below.plot(time_s, strip.ppg[best], color=plots.PPG, lw=1)
    below.ticklabel_format(useOffset=False)
    which = f", channel {best + 1} of {len(scores)}" if len(scores) > 1 else ""
    below.set(xlabel="Time (s)", ylabel="PPG (as read)")
    below.set_title(f"The waveform at the green bar{which}")
    above.axvspan(time_s[0], time_s[-1], 0.975, 1, color=plots.PPG, lw=1.5)
    return above
