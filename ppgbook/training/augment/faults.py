"""What goes wrong with a sensor. Signals are (channels, samples), at 25 Hz."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from ppgbook.dsp.filters import high_pass
from ppgbook.recording import HOP_S, TINY, WINDOW_S, Floats

FS = 25.0
CLIP_WINDOWS = 32
CLIP_S = WINDOW_S + HOP_S * (CLIP_WINDOWS - 1)
CLIP_SAMPLES = int(CLIP_S * FS)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A random size, as likely to lie in one octave as in another."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit(signal: Floats) -> Floats:
    """Scale each channel to unit deviation."""
    return signal / (signal.std(axis=-1, keepdims=True) + TINY)


def slow(rng: Generator, shape: tuple[int, ...], seconds: float) -> Floats:
    """Noise of unit deviation that changes over about this long."""
    knots = rng.standard_normal((*shape[:-1], int(shape[-1] / FS / seconds) + 2))
    where = np.arange(shape[-1]) / FS / seconds
    left, part = where.astype(int), where % 1
    return 1.2 * (knots[..., left] * (1 - part) + knots[..., left + 1] * part)


def coloured_noise(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """Noise between white and steeply falling, steady or in bursts."""
    hz = np.fft.rfftfreq(shape[-1], 1 / FS)
    slope = (hz**2 + rng.uniform(0.2, 1.5) ** 2) ** -rng.uniform(0, 1.6)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(shape)) * slope, shape[-1])
    bursts = np.exp(rng.choice([0, 0.5, 1]) * slow(rng, shape[-1:], rng.uniform(1, 8)))
    return unit(high_pass(noise * bursts, FS, 0.4))


def band_of_noise(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """Noise that is level over the heart's rates, as after a sensor's band-pass."""
    band_hz = rng.uniform(0.3, 1), rng.uniform(2.5, 6)
    sections = butter(rng.integers(1, 4), band_hz, "bandpass", fs=FS, output="sos")
    bursts = np.exp(rng.uniform(0, 0.7) * slow(rng, shape[-1:], rng.uniform(1, 8)))
    return unit(sosfilt(sections, rng.standard_normal(shape)) * bursts)


def harmonic_lines(
    rng: Generator, rate_bpm: Floats, heights: Floats, channels: int
) -> Floats:
    """Harmonics of a changing rate, whose sizes and phases wander in each channel."""
    shape = (channels, len(heights), len(rate_bpm))
    orders = np.arange(1, len(heights) + 1)[:, None]
    gains = heights[:, None] * np.exp(0.3 * slow(rng, shape, 8))
    turns = orders * np.cumsum(rate_bpm) / (60 * FS) + rng.random((*shape[:2], 1))
    return (gains * np.cos(2 * np.pi * turns + 0.3 * slow(rng, shape, 5))).sum(axis=1)


def lost_contact(rng: Generator, ppg: Floats, longest_s: float = 50) -> Floats:
    """Drown the pulse for a while, through which the tracker must wait."""
    time_s = np.arange(ppg.shape[1]) / FS - rng.uniform(8, CLIP_S - 15)
    lost = (time_s > 0) & (time_s < rng.uniform(longest_s / 8, longest_s))
    during = gaussian_filter1d(1.0 * lost, 10)
    noise = log_uniform(rng, 0.7, 10) * coloured_noise(rng, ppg.shape)
    return ppg * (1 - rng.uniform(0.5, 1) * during) + noise * during


def offset_steps(rng: Generator, samples: int) -> Floats:
    """A few shifts of the baseline, as when a sensor slips or changes its gain."""
    kicks = np.zeros(samples)
    for _ in range(rng.integers(1, 4)):
        kicks[rng.integers(samples)] = rng.choice([-1, 1]) * log_uniform(rng, 2, 60)
    return gaussian_filter1d(np.cumsum(kicks), log_uniform(rng, 0.2, 10))


def flicker(rng: Generator, samples: int, bare: bool = True) -> tuple[Floats, Floats]:
    """A lamp's flicker, aliased by sampling, and its rate. If bare, it is one tone."""
    wander = rng.choice([0, 1]) * rng.uniform(0, 3)
    changes_s = rng.uniform(5 if bare else 20, 40)
    rate_bpm = rng.uniform(40, 235) + wander * slow(rng, (samples,), changes_s)
    size = np.exp(rng.uniform(0, 0.15 if bare else 0.02) * slow(rng, (samples,), 10))
    orders = np.arange(1, 2 if bare else 5)[:, None]
    turns = orders * np.cumsum(rate_bpm) / (60 * FS) + rng.random(orders.shape)
    heights = log_uniform(rng, 0.05, 0.4) ** (orders - 1)
    return unit(size * (heights * np.cos(2 * np.pi * turns)).sum(axis=0)), rate_bpm


def stray_channel(rng: Generator, samples: int) -> Floats:
    """A channel that sees no skin: it is dead, or it sees a lamp."""
    if rng.random() < 0.7:
        return dead_channel(rng, samples)
    lamp = flicker(rng, samples, bare=rng.random() < 0.3)[0]
    return lamp + log_uniform(rng, 0.01, 0.5) * rng.standard_normal(samples)


def tissue_drift(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """The slow wander that living tissue always adds: its power falls as 1/f²."""
    return unit(high_pass(rng.standard_normal(shape).cumsum(axis=-1), FS, 0.1))


def dead_channel(rng: Generator, samples: int) -> Floats:
    """A colour that is dark or saturated: noise, drift, or a few stray counts."""
    noise = coloured_noise(rng, (samples,))
    kinds = noise, noise.cumsum(), np.round(noise / 4), rng.standard_normal(samples)
    return kinds[rng.integers(len(kinds))]


def still_accelerometer(rng: Generator, samples: int) -> Floats:
    """Three axes of noise, smoothed or not, with now and then a fidget."""
    acc: Floats = rng.standard_normal((3, samples))
    if rng.random() < 0.5:
        acc = unit(gaussian_filter1d(acc, rng.uniform(0.4, 1.5)))
    if rng.random() < 0.4:
        acc += log_uniform(rng, 0.3, 5) * coloured_noise(rng, acc.shape)
    return acc


def pedalling(rng: Generator, ppg: Floats, acc: Floats) -> tuple[Floats, Floats]:
    """Add a slow, steady rhythm to both sensors, as cycling or rowing does."""
    samples = ppg.shape[1]
    rate_bpm = rng.uniform(35, 100) + rng.uniform(0.3, 3) * slow(rng, (samples,), 10)
    felt, seen = rng.lognormal(0, 0.7, (2, 4)) * [[1, 1, 0.3, 0.2], [1, 0.5, 0.15, 0.1]]
    shaking = unit(harmonic_lines(rng, rate_bpm, felt, 3))
    artefact = unit(harmonic_lines(rng, rate_bpm, seen, len(ppg)))
    return (
        ppg + log_uniform(rng, 0.7, 6) * artefact,
        acc + log_uniform(rng, 0.4, 6) * acc.std(axis=1).mean() * shaking,
    )
