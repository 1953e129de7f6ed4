"""The leading singular triplets of Hankel matrices, without forming the matrices."""

import numpy as np
from scipy.fft import next_fast_len, rfft

from ppgbook.recording import TINY, Complexes, Floats

SAMPLES_AT_ONCE = 40_000  # of all the signals together: few enough for the cache
CHECKED_STEPS = (28, 34)  # after these steps, the signals that have converged stop
CONVERGED = 1e-6  # an eigenvector's residual, as a share of its eigenvalue
TRACE = 1e-13  # the size of the noise that restarts an iteration


def _convolve(transform: Complexes, padded: Floats) -> Floats:
    """Convolve in place, round a circle, with the signals that have this transform."""
    product = np.fft.rfft(padded)
    product *= transform
    out = padded.view(np.float64)
    return np.fft.irfft(product, padded.shape[-1], norm="forward", out=out)


def _orthogonalise(vectors: Floats, basis: Floats) -> Floats:
    """Remove in place each vector's part in its basis, and give the length left."""
    vectors -= (vectors[:, None] @ basis.mT @ basis)[:, 0]
    return np.sqrt(np.vecdot(vectors, vectors))


def _extend(
    basis: Floats, known: int, product: Floats, largest: Floats, noise: Floats
) -> Floats:
    """Add what is new in each product to its basis, and give the length of that.

    Of the vectors in the basis, only the last two have a part in the product, but for
    rounding errors. Those are removed at every other step, and whenever what is new is
    tiny beside ``largest``, an estimate of the largest eigenvalue.
    """
    vector = product.copy()
    length = before = _orthogonalise(vector, basis[:, max(0, known - 2) : known])
    if known % 2 or (before < 1e-6 * largest + TRACE).any():
        length = _orthogonalise(vector, basis[:, :known])
        for k in np.flatnonzero(length < before / 2 + TRACE):  # the rank has run out
            vector[k] += TRACE * noise
            for _ in range(2):
                length[k] = _orthogonalise(vector[k, None], basis[k, None, :known])[0]
    vector *= 1 / length[:, None]
    basis[:, known] = vector
    return length


def _lanczos(
    transform: Complexes, size: int, rows: int, noise: Floats, found: Floats
) -> None:
    """Fill ``found`` with each signal's leading right vectors, back to front.

    With its columns reversed, a Hankel matrix D is part of a convolution. Each step
    multiplies the newest vector of a basis by D'D, and extends the basis with the
    product. In that basis, D'D is a small tridiagonal matrix.
    """
    (signals, count, columns), steps = found.shape, len(noise)
    active, conjugate = np.arange(signals), transform.conj()
    basis, padded = np.empty((signals, steps, columns)), np.empty((signals, size))
    small = np.zeros((signals, steps, steps))  # only its lower half is filled in
    basis[:, 0] = noise[0] / np.linalg.norm(noise[0])
    for known in range(1, steps + 1):
        newest = basis[:, known - 1]
        padded[:, :columns], padded[:, columns:] = newest, 0
        _convolve(transform, padded)
        padded[:, : columns - 1] = padded[:, columns - 1 + rows :] = 0
        product = _convolve(conjugate, padded)[:, :columns]
        small[:, known - 1, known - 1] = np.vecdot(product, newest)
        length: Floats = np.zeros(len(active))  # at the last step, every signal stops
        if known < steps:
            largest = small[:, 0, 0] + small[:, 1, 1]
            length = _extend(basis, known, product, largest, noise[known])
            small[:, known, known - 1] = length
        if known == steps or (known in CHECKED_STEPS and known > count):
            values, mixtures = np.linalg.eigh(small[:, :known, :known])
            values, mixtures = (x[:, ::-1][:, :count] for x in (values, mixtures.mT))
            residuals = length[:, None] * np.abs(mixtures[..., -1])
            more = (residuals > CONVERGED * np.abs(values)).any(axis=1)
            for k in np.flatnonzero(~more):
                found[active[k]] = mixtures[k].copy() @ basis[k, :known]
            if not more.any():
                return
            for place, k in enumerate(np.flatnonzero(more)):  # close the gaps
                basis[place, : known + 1] = basis[k, : known + 1]
            active = active[more]
            transform, conjugate = transform[more], conjugate[more]
            basis, padded, small = basis[: len(active)], padded[more], small[more]


def leading_triplets(
    signal: Floats, rows: int, count: int, steps: int = 44
) -> tuple[Floats, Floats, Floats]:
    """The largest singular triplets (u, sigma, v) of ``hankel(signal, rows)``.

    Vectors lie along the last axis. This is the Lanczos method: multiplying by a
    Hankel matrix is a correlation, which the FFT does without forming the matrix, and
    the leading vectors lie in the span of a few dozen such products: at most ``steps``.
    """
    *batch, samples = signal.shape
    columns = samples - rows + 1
    size = next_fast_len(samples, real=True)
    power_of_two = 2 ** (samples - 1).bit_length()
    if power_of_two < 1.1 * size:  # then the longer FFT is the quicker
        size = power_of_two
    steps = min(steps, columns)
    count = min(count, steps)
    scale = np.abs(signal).max(axis=-1, keepdims=True) + TINY
    transform = rfft((signal / scale).reshape(-1, samples), size, norm="forward")
    noise = np.random.default_rng(0).standard_normal((steps, columns))[:, ::-1]
    left, right = (np.empty((len(transform), count, n)) for n in (rows, columns))
    backwards, padded = right[..., ::-1], np.empty((len(transform), size))
    parts = 1 + transform.shape[0] * size // SAMPLES_AT_ONCE
    for k in range(min(parts, len(transform))):
        _lanczos(transform[k::parts].copy(), size, rows, noise, backwards[k::parts])
    for i in range(count):
        padded[:, :columns], padded[:, columns:] = backwards[:, i], 0
        left[:, i] = _convolve(transform, padded)[:, columns - 1 : samples]
    left, right = (x.reshape(*batch, *x.shape[1:]) for x in (left, right))
    sigma = np.sqrt(np.vecdot(left, left))
    left /= sigma[..., None] + TINY
    return left, sigma * scale, right
