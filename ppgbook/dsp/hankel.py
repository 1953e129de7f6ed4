"""Hankel matrices and their leading singular vectors."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgbook.dsp.fast.lanczos import leading_triplets
from ppgbook.recording import Floats

__all__ = ["hankel", "hankel_matrix", "leading_triplets"]


def hankel_matrix(x: Floats, rows: int) -> Floats:
    """One signal's Hankel matrix: column j is the piece that starts at sample j."""
    columns = len(x) - rows + 1
    return np.column_stack([x[j : j + rows] for j in range(columns)])


def hankel(signal: Floats, rows: int) -> Floats:
    """The matrix whose entry (i, j) is sample i + j, for each signal in a batch."""
    return sliding_window_view(signal, signal.shape[-1] - rows + 1, axis=-1)
