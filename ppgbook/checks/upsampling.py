"""Was a waveform made from far fewer samples, by holding or interpolating them?

Between two true samples, such a waveform is a line or a cubic. So its second or its
fourth difference is zero, except at the true samples, which come at even intervals.
"""

import numpy as np

from ppgbook.checks.gaps import marked_runs
from ppgbook.checks.validation import LOWEST_FS, MIN_FS
from ppgbook.recording import Floats

JUDGED_S = 120.0  # from the start
MIN_KNOTS = 12
SLOWEST_HZ = 0.9  # rarer spikes are a sensor's changes of gain, and not its samples


def _true_rate(channel: Floats, fs: float, order: int) -> float:
    """The rate of the sharp, evenly spaced spikes in a difference; or else ``fs``."""
    levels = np.unique(channel)
    if len(levels) < MIN_KNOTS:
        return fs
    bend = np.abs(np.diff(channel, order))
    rounding = 2 ** (order - 1) * np.diff(levels).min()
    spikes = bend > 1.01 * rounding + 0.01 * np.quantile(bend, 0.99)
    firsts, widths = marked_runs(spikes)
    if len(firsts) < MIN_KNOTS or np.quantile(widths, 0.9) > order + 1:
        return fs
    apart = np.diff(firsts)
    even = np.abs(apart - np.median(apart)) <= 1 + 0.1 * np.median(apart)
    if even.mean() <= 0.75 or np.median(apart) > fs / SLOWEST_HZ:
        return fs
    return float(fs / apart[even].mean())


def upsampling(ppg: Floats, fs: float) -> str:
    """A warning if every channel was filled in from too low a rate. Else empty."""
    channels = [row[np.isfinite(row)] for row in ppg[:, : int(JUDGED_S * fs)]]
    varying = [channel for channel in channels if len(np.unique(channel)) > 1]
    rates = [min(_true_rate(x, fs, order) for order in (2, 4)) for x in varying]
    rate = max(rates, default=fs)
    if rate >= LOWEST_FS:
        return ""
    return (
        f"the PPG seems to be interpolated from about {rate:.2g} Hz, which is too low "
        f"a rate. A pulse above {30 * rate:.0f} BPM then looks like a slower one, and "
        "harmonics can mislead too. Export the sensor's own samples, at "
        f"{MIN_FS:g} Hz or more"
    )
