"""Signs of life: which channels to trust, and the features that expose a lamp."""

import numpy as np
from scipy.special import expit

from ppgbook.dsp.floor import LIVING_TILT, slower_line
from ppgbook.methods.bayes.clues import SMALL, autocorrelation
from ppgbook.methods.bayes.tracking import GRID_BPM
from ppgbook.methods.bayes.views import Memory
from ppgbook.recording import Floats

LAMP_RHYTHM = 0.55  # the most that a lifeless channel counts for, with no living rival
USUAL_TILT = 4.8  # the log of a ratio of powers, in real recordings
USUAL_SLOWER_LINE = 5.0  # likewise


def channel_trust(
    spectra: Floats, memory: Memory, tilt: Floats | float = np.inf
) -> tuple[Floats, Floats]:
    """Each channel's rhythm and its share of the say, both (windows, channels, 1)."""
    rhythm = memory(autocorrelation(spectra).max(axis=-1, keepdims=True).clip(0))
    alive = expit(3 * (tilt - np.log(LIVING_TILT / 2)))  # from 0 for a lamp, to 1
    best_living = (alive * rhythm).max(axis=1, keepdims=True)
    limit = alive + (LAMP_RHYTHM - best_living).clip(0)
    trust = np.minimum(rhythm, limit) ** 3 + SMALL
    return rhythm, trust / trust.sum(axis=1, keepdims=True)


def life_features(floors: Floats, tilt: Floats, trust: Floats) -> dict[str, Floats]:
    """Is this living tissue, or a lamp? Both are near 0 for an ordinary pulse."""
    slower = slower_line((trust * floors).sum(axis=1), GRID_BPM.astype(float))
    return {
        "tilt": (trust * tilt).sum(axis=1).clip(1, 5) - USUAL_TILT,
        "slower line": (slower.clip(max=8) - USUAL_SLOWER_LINE) / 2,
    }
