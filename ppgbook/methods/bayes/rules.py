"""Two rules, made by hand, that withhold the flag where the network is too sure."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ppgbook.dsp.floor import LIVING_TILT
from ppgbook.methods.bayes.families import Features
from ppgbook.methods.bayes.life import USUAL_SLOWER_LINE, USUAL_TILT
from ppgbook.methods.bayes.tracking import GRID_BPM
from ppgbook.recording import Bools

BREATH_LINE = 30.0  # a ratio of powers: the least slower line that passes for a breath


def bare_tones(found: Features) -> Bools:
    """Mark the candidates that have none of the signs of life, as (windows, rates)."""
    locked = maximum_filter1d(found["peak: phase locked"], 3)  # within 1 BPM
    flat_floor = found["life: tilt"] + USUAL_TILT < np.log(LIVING_TILT)
    no_breath = 2 * found["life: slower line"] + USUAL_SLOWER_LINE < np.log(BREATH_LINE)
    lifeless = flat_floor & no_breath & (locked > 0)
    one_tone = (
        (found["harmonics: recent contrast at 2f"] < 0.5)  # no second harmonic
        & (found["beats: skew"] < -0.7)  # it rises no faster than it falls
        & (found["context: drift"] < 0.1)  # a level baseline
        & (locked > 1)  # it keeps time for many windows
    )
    return lifeless | one_tone


def drowned(found: Features) -> Bools:
    """Mark the candidates that the motion may have made, as (windows, rates)."""
    rhythm = (found["context: rhythm"] + 2) / 4  # of the best channel, once cleaned
    on_the_motion = found["motion: level at f"] > 1
    return rhythm < np.where(on_the_motion, 0.5, 0.3)


def doubted(found: Features) -> Bools:
    """Mark the candidates that are never called reliable, as (windows, rates)."""
    in_motion = found["motion: recent contrast"].max(axis=1, keepdims=True) >= 0.5
    # A heart just above the fastest candidate leaves only its side lobes below it.
    side_lobe = (GRID_BPM[-1] - 12 < GRID_BPM) & (found["peak: plain contrast"] < 0.3)
    return np.where(in_motion, drowned(found), bare_tones(found)) | side_lobe
