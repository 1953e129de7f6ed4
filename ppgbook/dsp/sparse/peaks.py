"""The candidates that TROIKA's and JOSS's trackers choose among."""

import numpy as np

from ppgbook.dsp.spectra import is_peak
from ppgbook.recording import Floats


def tallest_peaks(spectrum: Floats, centre: float, reach: int) -> list[int]:
    """The bins of the three tallest peaks within reach of a centre, tallest first."""
    peaks = np.flatnonzero(is_peak(spectrum)).tolist()
    near = [k for k in peaks if abs(k - centre) <= reach]
    return sorted(near, key=lambda k: -spectrum[k])[:3]
