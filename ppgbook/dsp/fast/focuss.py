"""M-FOCUSS in real arithmetic, on matrices of half the size.

A real signal gives a rate and its negative the same weight. So ΦWΦᴴ is a real Toeplitz
matrix, known from its first column. Such a matrix keeps the part of a signal that is
even about the window's middle apart from the odd part, so each is solved for alone.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dposv

from ppgbook.dsp.sparse.focuss import FS, P
from ppgbook.recording import Floats

LOADING = 1e-12  # the diagonal grows by this share, so that Cholesky's method is safe


@lru_cache(maxsize=4)
def waves(samples: int, grid_bpm: bytes) -> tuple[Floats, Floats]:
    """The table that turns weights into a Toeplitz column; and cosines and sines."""
    turns = np.frombuffer(grid_bpm) / 60 / FS  # cycles in one sample
    copies = np.where((turns > 0) & (turns < 0.5), 2, 1)  # a rate, and its negative
    to_column = copies[:, None] * np.cos(2 * np.pi * np.outer(turns, range(samples)))
    angles = 2 * np.pi * np.outer(np.arange(samples // 2) + 0.5, turns)
    return to_column, np.array([np.cos(angles), np.sin(angles)])


def solve_halves(column: Floats, halves: Floats) -> Floats:
    """Solve a symmetric Toeplitz system for even and odd parts, (2, signals, half)."""
    half = len(column) // 2
    both_ways = np.concatenate([column[half - 1 : 0 : -1], column])
    rows = sliding_window_view(both_ways, half)
    near, mirrored = rows[half - 1 :: -1], rows[half:]  # lags |i - j| and i + j + 1
    even = dposv((near + mirrored).T, halves[0].T, lower=True, overwrite_a=True)[1]
    odd = dposv((near - mirrored).T, halves[1].T, lower=True, overwrite_a=True)[1]
    return np.array([even.T, odd.T])


def sparse_spectra(
    signals: Floats, grid_bpm: Floats, penalty: float, iterations: int
) -> Floats:
    """The power of ``m_focuss`` on the grid, for (windows, signals, samples).

    The number of samples must be even.
    """
    windows, count, samples = signals.shape
    to_column, sinusoids = waves(samples, grid_bpm.tobytes())
    late, early = signals[..., samples // 2 :], signals[..., samples // 2 - 1 :: -1]
    halves = np.array([late + early, late - early]).reshape(2, windows * count, -1)
    w = np.ones((1, len(grid_bpm)))  # at first, all the windows share one system
    for _ in range(iterations):
        columns = w @ to_column
        columns[:, 0] = columns[:, 0] * (1 + LOADING) + penalty
        parts = np.split(halves, len(w), axis=1)
        solved = np.concatenate(list(map(solve_halves, columns, parts)), axis=1)
        real, imaginary = (solved @ sinusoids).reshape(2, windows, count, -1)
        spectra = (real**2 + imaginary**2) * (w**2)[:, None]
        w = spectra.mean(axis=1) ** (1 - P / 2)
    return spectra
