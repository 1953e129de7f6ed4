"""Which of a file's colours to use, when the preferred one may be dark."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import uniform_filter1d

from ppgbook.filters import rebin
from ppgbook.gaps import hold
from ppgbook.readers.clock import Stream
from ppgbook.readers.columns import listed
from ppgbook.readers.options import Options
from ppgbook.recording import WINDOW_S
from ppgbook.windows import standardised, windows

FS = 25.0
LAGS = range(6, 51)  # one beat, in samples, from 250 down to 30 BPM
JUDGED_S = 600  # from the start
NOISE_AT_MOST = 0.35  # noise alone scores about 0.25, and a clean pulse over 0.7


def rhythm(stream: Stream) -> float:
    """How well the best channel's slope repeats itself, in its better windows."""
    values = np.nan_to_num(hold(stream.values[:, : int(JUDGED_S * stream.fs)]))
    if values.shape[1] < (WINDOW_S + 1) * stream.fs:
        return float(np.ptp(values, axis=1).any())  # too short to judge any better
    slopes = uniform_filter1d(np.diff(rebin(values, stream.fs, FS)), 3)
    x = standardised(windows(slopes, FS))
    repeats = np.max([(x[..., lag:] * x[..., :-lag]).mean(-1) for lag in LAGS], axis=0)
    return float(np.quantile(repeats, 0.75, axis=0).max())


def liveliest(preferred: Stream, others: Iterable[Stream], options: Options) -> Stream:
    """The preferred colour, unless it is noise and another has twice its rhythm."""
    for other in others:
        own = rhythm(preferred)
        if own > NOISE_AT_MOST:
            break
        if rhythm(other) > 2 * own:
            options.report(f"{listed(preferred.names)}: no pulse, so left out")
            preferred = other
    return preferred
