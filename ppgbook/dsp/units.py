"""Acceleration in g, from whatever the device counts in."""

import numpy as np

from ppgbook.recording import TINY, WINDOW_S, Floats, Recording


def in_g(recording: Recording) -> Floats:
    """The acceleration, scaled so that the first window's mean, gravity, is 1.

    Unsigned converters put zero at mid-scale, a power of two. If all the axes sit near
    the same large power of two, it is subtracted first. If gravity has been filtered
    out, the first window's RMS stands in for it.
    """
    acc, first = recording.motion, slice(int(WINDOW_S * recording.fs))
    means = acc[:, first].mean(axis=1)
    if means.min() >= 256:
        middle = 2.0 ** np.round(np.log2(means.mean()))
        if np.abs(means - middle).max() < middle / 4:
            acc, means = acc - middle, means - middle
    spread = np.linalg.norm(acc[:, first].std(axis=1))
    return acc / (max(np.linalg.norm(means), spread / 2) + TINY)
