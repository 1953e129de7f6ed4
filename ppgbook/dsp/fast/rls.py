"""The errors of a recursive least-squares filter, a block of samples at a time."""

import numpy as np
from scipy.linalg import blas, cholesky

from ppgbook.dsp.windows import lagged
from ppgbook.recording import Floats

BLOCK = 25  # samples
LONG_BLOCK = 96  # samples, for a filter with more taps than ``BLOCK``
BLOCKS_AT_ONCE = 64


def _errors(y: Floats, a: Floats, sums: Floats) -> Floats:
    """Each block's errors, given the normal equations [R | b] of all earlier samples.

    With the weights of the block's start, the errors have covariance I + A P A'. Its
    Cholesky factor removes from each what the ones before it predict, which is just
    what updating the weights sample by sample does.
    """
    solved = np.linalg.solve(sums[..., :-1], np.concatenate([a.mT, sums[..., -1:]], -1))
    products = a @ solved
    factor = np.linalg.cholesky(np.eye(y.shape[-1]) + products[..., :-1])
    unit = factor / np.diagonal(factor, axis1=-2, axis2=-1)[..., None, :]
    errors = y - products[..., -1]
    for n in range(1, y.shape[-1]):
        errors[..., n] -= np.vecdot(unit[..., n, :n], errors[..., :n])
    return errors


def _long_filter(signal: Floats, axis: Floats, taps: int, variance: float) -> Floats:
    """One signal's errors, for a filter with so many taps that symmetries save time."""
    R, b = np.eye(taps, order="F") / variance, np.zeros(taps)
    delays, errors = lagged(axis[None], taps), np.empty(len(signal))
    for first in range(0, len(signal), LONG_BLOCK):
        block = slice(first, first + LONG_BLOCK)
        a, y = np.asfortranarray(delays[:, block].T), signal[block]
        root = cholesky(R, lower=True, check_finite=False)
        whitened = blas.dtrsm(1.0, root, a, side=1, lower=1, trans_a=1)
        covariance = blas.dsyrk(1.0, whitened, 1.0, np.eye(len(y)).T, lower=1)
        factor = cholesky(covariance, lower=True, check_finite=False)
        misfit = y - whitened @ blas.dtrsv(root, b, lower=1)
        errors[block] = factor.diagonal() * blas.dtrsv(factor, misfit, lower=1)
        R, b = blas.dsyrk(1.0, a, 1.0, R, trans=1, lower=1), b + y @ a
    return errors


def block_rls(signal: Floats, axis: Floats, taps: int, variance: float) -> Floats:
    """What is left of each signal after an RLS filter's prediction from ``axis``."""
    *batch, samples = signal.shape
    if taps > BLOCK:
        axis, errors = np.broadcast_to(axis, signal.shape), np.empty(signal.shape)
        for k in np.ndindex(*batch):
            errors[k] = _long_filter(signal[k], axis[k], taps, variance)
        return errors
    padding = [(0, 0)] * len(batch) + [(0, -samples % BLOCK)]
    signal, axis = np.pad(signal, padding), np.pad(axis, padding)
    errors = np.empty(signal.shape)
    sums = np.zeros((*batch, 1, taps, taps + 1)) + np.eye(taps, taps + 1) / variance
    stride = BLOCK * max(1, BLOCKS_AT_ONCE // int(np.prod(batch)))
    for first in range(0, samples, stride):
        lead, stop = min(first, taps), first + stride
        delays = lagged(axis[..., None, first - lead : stop], taps)[..., lead:]
        a = np.ascontiguousarray(delays.mT).reshape(*batch, -1, BLOCK, taps)
        y = signal[..., first:stop].reshape(*batch, -1, BLOCK)
        terms = a.mT @ np.concatenate([a, y[..., None]], axis=-1)
        sums = np.concatenate([sums[..., -1:, :, :], terms], axis=-3).cumsum(axis=-3)
        errors[..., first:stop] = _errors(y, a, sums[..., :-1, :, :]).reshape(
            *batch, -1
        )
    return errors[..., :samples]
