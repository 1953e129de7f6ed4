"""A change of sampling rate, for a signal that arrives in pieces."""

import numpy as np

from ppgbook.dsp.filters import bin_edges, interval_means
from ppgbook.recording import Floats


class Rebinner:
    """Gives what ``rebin`` would, each new sample as soon as its interval is whole."""

    def __init__(self, channels: int, fs: float, new_fs: float) -> None:
        self.fs, self.new_fs = fs, new_fs
        self.taken = self.made = 0  # samples so far, at the old rate and at the new
        self.rest: Floats = np.empty((channels, 0))  # of the interval that is not whole

    def __call__(self, piece: Floats) -> Floats:
        signal = np.hstack([self.rest, piece])
        self.taken += piece.shape[1]
        edges = bin_edges(self.taken, self.fs, self.new_fs, first=self.made)
        edges -= self.taken - signal.shape[1]  # counted from this signal's start
        self.made += len(edges) - 1
        self.rest = signal[:, int(edges[-1]) :].copy()
        return interval_means(signal, edges)
