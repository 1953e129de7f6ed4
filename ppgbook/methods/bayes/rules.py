"""Rules, made by hand, that withhold the flag where the network is too sure."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ppgbook.dsp.floor import LIVING_TILT
from ppgbook.methods.bayes.families import Features
from ppgbook.methods.bayes.life import USUAL_SLOWER_LINE, USUAL_TILT
from ppgbook.methods.bayes.tracking import GRID_BPM
from ppgbook.recording import Bools, Floats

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


def rhythm_of(found: Features) -> Floats:
    """The best channel's rhythm, once cleaned, with the feature's scaling undone."""
    return (found["context: rhythm"] + 2) / 4


def drowned(found: Features) -> Bools:
    """Mark the candidates that the motion may have made, as (windows, rates)."""
    on_the_motion = found["motion: level at f"] > 1
    return rhythm_of(found) < np.where(on_the_motion, 0.5, 0.3)


def off_the_grid(found: Features) -> Bools:
    """Mark the candidates that a heart outside the grid could account for."""
    near_the_top = GRID_BPM[-1] - GRID_BPM < 12
    side_lobe = near_the_top & (found["peak: plain contrast"] < 0.3)
    counted = found["beats: near the strict count"].argmax(axis=1, keepdims=True)
    harmonic = (GRID_BPM[counted] == GRID_BPM[0]) & (rhythm_of(found) < 0.6)
    return side_lobe | harmonic


def doubted(found: Features) -> Bools:
    """Mark the candidates that are never called reliable, as (windows, rates)."""
    in_motion = found["motion: recent contrast"].max(axis=1, keepdims=True) >= 0.5
    return np.where(in_motion, drowned(found), bare_tones(found) | off_the_grid(found))
