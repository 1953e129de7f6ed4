"""A track over its spectrogram, above a strip of the waveform itself."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ppgbook import plots
from ppgbook.checks.quality import rhythm
from ppgbook.metrics import limits_of_agreement
from ppgbook.recording import Floats, Recording, Track

STRIP_S = 10.0


def strip_start_s(recording: Recording, track: Track) -> float:
    """Where a typical stretch starts: mid-way through the commoner kind of window."""
    estimated = np.isfinite(track.bpm)
    mostly_reliable = 2 * track.reliable.sum() >= estimated.sum()
    starts = track.start_s[estimated & (track.reliable == mostly_reliable)]
    start_s = starts[len(starts) // 2] if len(starts) else 0.0
    return float(max(0.0, min(start_s, recording.duration_s - STRIP_S)))


def bland_altman(axes: Axes, bpm: Floats, reference: Floats, colour: str) -> None:
    """Each window's error against its rate, with the limits of agreement."""
    axes.plot((bpm + reference) / 2, bpm - reference, ".", ms=2, alpha=0.4, c=colour)
    for limit in limits_of_agreement(bpm, reference) if len(bpm) > 1 else ():
        axes.axhline(limit, color=plots.REFERENCE, ls=":", lw=1)
    axes.set(xlabel="Mean of the two (BPM)", ylabel="Estimate − reference (BPM)")


def overview(
    recording: Recording,
    track: Track,
    label: str = "estimate",
    reference: Floats | None = None,
) -> Axes:
    """Draw the panels, and return the top one. A reference adds a Bland-Altman plot."""
    heights = [3, 1] if reference is None else [3, 1, 2]
    size = 8, 1.2 * sum(heights)
    above, below, *last = plt.subplots(
        len(heights), figsize=size, height_ratios=heights
    )[1]
    plots.tracks(recording, {label: track}, reference, above)
    if reference is not None:
        both = np.isfinite(track.bpm + reference)
        bland_altman(last[0], track.bpm[both], reference[both], plots.ESTIMATE)
        plt.setp(last[0].lines[0], markersize=5, alpha=0.6)
        last[0].set_title("Bland–Altman plot, with the limits of agreement dotted")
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
