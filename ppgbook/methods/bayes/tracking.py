"""A hidden Markov model of the heart rate: a probability for every rate."""

from functools import cache

import numpy as np
from scipy.special import softmax

from ppgbook.recording import Floats, Track

GRID_BPM = np.arange(30, 241)  # the candidate rates
STEP_SCALES_BPM = np.array([0.75, 1.5, 3.0, 6.0, np.inf])  # inf jumps anywhere
WEAKEST_LOG_EVIDENCE = -40.0  # below the best candidate's; no rate is ever ruled out
MAX_WIDTH_BPM = 11.0  # of the 90% interval, in a window that is called reliable


def step_matrix(scale_bpm: float) -> Floats:
    """T[i, j], the chance of a step from rate i to rate j, for one scale b."""
    T = np.exp(-np.abs(GRID_BPM[:, None] - GRID_BPM) / scale_bpm)
    T /= T.sum(axis=1).max()
    return T + np.diag(1 - T.sum(axis=1))  # a step off the grid stays where it is


@cache
def step_kernels() -> Floats:
    """The matrix of each scale, as (scales, rates, rates)."""
    return np.array([step_matrix(scale) for scale in STEP_SCALES_BPM])


def transition(weights: dict[str, Floats]) -> Floats:
    """A mixture of ``step_kernels``, whose log shares are ``weights["steps"]``."""
    return np.tensordot(softmax(weights["steps"]), step_kernels(), axes=1)


def forward(
    log_evidence: Floats, step: Floats, prior: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """The forward algorithm: predictions and posteriors, each (windows, rates)."""
    log_evidence = log_evidence - log_evidence.max(axis=-1, keepdims=True)
    evidence = np.exp(log_evidence.clip(min=WEAKEST_LOG_EVIDENCE))
    predicted, posterior = prior * np.ones_like(evidence), np.empty_like(evidence)
    for k in range(len(evidence)):
        if k > 0:
            predicted[k] = posterior[k - 1] @ step  # predict
        product = evidence[k] * predicted[k]  # update
        posterior[k] = product / product.sum(axis=-1, keepdims=True)
    return predicted, posterior


def quantile(posterior: Floats, share: float) -> Floats:
    """The rate with this share of belief below it, spreading each bin over 1 BPM."""
    below = posterior.cumsum(axis=-1)
    windows, bins = np.arange(len(below)), (below >= share).argmax(axis=-1)
    overshoot = (below[windows, bins] - share) / posterior[windows, bins]
    return GRID_BPM[bins] + 0.5 - overshoot


def to_track(posterior: Floats, max_width_bpm: float = MAX_WIDTH_BPM) -> Track:
    """The median, the central 90% interval, and whether to rely on them."""
    low, median, high = (quantile(posterior, share) for share in (0.05, 0.5, 0.95))
    narrow = high - low <= max_width_bpm
    clear_of_the_ends = (low > GRID_BPM[0] + 0.5) & (high < GRID_BPM[-1] - 0.5)
    return Track(median, low, high, narrow & clear_of_the_ends)
