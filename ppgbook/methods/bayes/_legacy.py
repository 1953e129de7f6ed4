"""``bayes`` with 56 features on 40 to 220 BPM, for weights that were trained for it.

Its own weights stay in ``methods/bayes.json``, where older copies of the book look.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import softmax

from ppgbook.dsp.filters import resample
from ppgbook.dsp.spectra import dft, power
from ppgbook.dsp.windows import blocks, lagged
from ppgbook.methods.bayes.families import Features, Weights, stacked
from ppgbook.methods.bayes.model import network
from ppgbook.methods.bayes.tracking import STEP_SCALES_BPM, forward
from ppgbook.methods.bayes.views import (
    FS,
    Memory,
    cancel,
    condition,
    levelled,
    products,
)
from ppgbook.recording import TINY, Floats, Recording, Track


@dataclass(frozen=True)
class Params:
    """``weights`` are the network's and the tracker's; None means the shipped ones."""

    weights: Weights | None = None
    taps: int = 6
    ridge: float = 0.02
    memory: float = 0.85
    envelope_floor: float = 0.05
    max_width_bpm: float = 10.0


DEFAULT = Params()
FEATURES = 56
GRID_BPM = np.arange(40, 221)
WIDE_BPM = np.arange(0.0, 451.0)  # reaches the second harmonic of every candidate


def shares(signal: Floats) -> Floats:
    """Power spectra, scaled to a mean of 1 over the candidate rates."""
    return normalised(power(dft(signal, FS, WIDE_BPM)))


def normalised(spectrum: Floats) -> Floats:
    """Scale to a mean of 1 over the candidate rates. Silence stays zero."""
    return spectrum / (spectrum[..., 40:221].mean(axis=-1, keepdims=True) + 1e-12)


def level(spectrum: Floats, ratio: float = 1.0) -> Floats:
    """Log power at a multiple of each candidate rate."""
    return np.log(spectrum[..., np.rint(ratio * GRID_BPM).astype(int)] + 0.02) / 2


def contrast(spectrum: Floats, ratio: float = 1.0) -> Floats:
    """How far the spectrum stands above its mean within 25 BPM."""
    return level(spectrum / (uniform_filter1d(spectrum, 51) + 1e-9), ratio)


def descent(spectrum: Floats, ratio: float = 1.0) -> Floats:
    """Zero on top of a peak, and rising in step with the distance from it."""
    top = maximum_filter1d(spectrum, 13) + 1e-9
    return 3 * np.sqrt(1 - (spectrum / top)[..., np.rint(ratio * GRID_BPM).astype(int)])


@cache
def off_comb() -> Floats:
    """For each candidate, a column that marks the rates away from all its harmonics."""
    order = np.rint(WIDE_BPM[:, None] / GRID_BPM).clip(1)
    return 1.0 * (np.abs(WIDE_BPM[:, None] - order * GRID_BPM) > 7 + order)


def leftover(spectrum: Floats) -> Floats:
    """The log share of the power that a rate and its harmonics leave unexplained."""
    total = spectrum[..., 35:].sum(axis=-1, keepdims=True) + 1e-9
    return np.log(spectrum[..., 35:] @ off_comb()[35:] / total + 0.01) + 1


def steadiness(signal: Floats) -> Features:
    """Whether each rate holds its power and its phase across the window's quarters."""
    masks = np.kron(np.eye(4), np.ones(50))[:, None, None, :]
    parts = dft(signal * masks, FS, GRID_BPM.astype(float))
    phases = parts / (np.abs(parts) + 1e-9)
    early, late = (power(parts[k] + parts[k + 1]).mean(axis=1) for k in (0, 2))
    scale = (early + late).mean(axis=-1, keepdims=True) / 2 + 1e-9
    turn = (phases[3] * phases[0].conj()).mean(axis=1)
    return {
        "early half": np.log(early / scale + 0.02) / 2,
        "late half": np.log(late / scale + 0.02) / 2,
        "phase agreement": 3 * power(phases.mean(axis=0)).mean(axis=1),
        "phase turn cos": turn.real,
        "phase turn sin": turn.imag,
    }


def surge(signal: Floats, memory: Memory) -> Floats:
    """How much livelier each window is than the recent ones, as a log ratio."""
    size = np.abs(np.diff(signal)).mean(axis=(1, 2))
    return 2 * np.log(size / (memory(size) + TINY) + 0.2)[:, None]


def pulse_features(views: dict[str, Floats], memory: Memory) -> Features:
    """What the PPG says at each rate, in each view, and at related rates."""
    each = {name: shares(view) for name, view in views.items()}
    spectra = {name: spectrum.mean(axis=1) for name, spectrum in each.items()}
    best = "remembered levelled"
    spectra["channel sum"] = shares(views[best].sum(axis=1))
    recent = memory(spectra[best])
    found: Features = {}
    for name, spectrum in spectra.items():
        found |= {f"{name} level": level(spectrum), f"{name} top": descent(spectrum)}
    for name in ("levelled", best):
        found[f"{name} contrast"] = contrast(spectra[name])
        found[f"{name} harmonic 2"] = level(spectra[name], 2)
        found[f"{name} harmonic 1/2"] = level(spectra[name], 1 / 2)
        found[f"{name} flatness"] = level(spectra[name]).mean(axis=-1, keepdims=True)
    return found | {
        "cancelled contrast": contrast(spectra["cancelled levelled"]),
        "harmonic 2 contrast": contrast(spectra[best], 2),
        "harmonic 2 top": descent(spectra["levelled"], 2),
        "harmonic 1/2 contrast": contrast(spectra[best], 1 / 2),
        "harmonic 3/2": level(spectra["levelled"], 3 / 2),
        "harmonic 2/3": level(spectra["levelled"], 2 / 3),
        "weakest channel": level(each[best].min(axis=1)),
        "strongest channel": level(each[best].max(axis=1)),
        "recent contrast": contrast(recent),
        "harmonic leftover": leftover(spectra["plain"]),
        "recent harmonic leftover": leftover(recent),
        **steadiness(views[best]),
    }


def motion_features(acc: Floats, mixed: Floats) -> Features:
    """What the accelerometer says at each rate, and at rates it is a harmonic of."""
    linear, square = (
        normalised(power(dft(x, FS, WIDE_BPM)).sum(axis=1)) for x in (acc, mixed)
    )
    ratios = {"1": 1, "2": 2, "1/2": 1 / 2, "1/3": 1 / 3, "2/3": 2 / 3, "2/5": 2 / 5}
    return {f"motion at {name}": level(linear, r) for name, r in ratios.items()} | {
        "motion pace": (linear @ WIDE_BPM / (linear.sum(axis=-1) + TINY))[:, None] / 50
        - 2,
        "motion top": descent(linear),
        "motion contrast": contrast(linear),
        "motion flatness": level(linear).mean(axis=-1, keepdims=True),
        "motion comb level": level(square),
        "motion comb top": descent(square),
        "motion comb top 2/3": descent(linear, 2 / 3),
    }


def features(recording: Recording, params: Params = DEFAULT) -> Iterator[Features]:
    """Named features, each (windows, rates), a block of windows at a time."""
    recording = resample(recording, FS)
    axes = np.zeros((3, recording.ppg.shape[1]))
    if recording.acc is not None:
        axes[: len(recording.acc)] = recording.acc
    equations, spectra, pulse, motion = (Memory(params.memory) for _ in range(4))
    for ppg, acc in blocks(FS, recording.ppg, axes):
        context = {"PPG surge": surge(ppg, pulse), "motion surge": surge(acc, motion)}
        ppg, acc = condition(ppg), condition(acc, axis=(-2, -1))
        delays, mixed = lagged(acc, params.taps), products(acc)
        references = np.concatenate([delays, lagged(mixed, 2)], axis=1)
        remembered = cancel(ppg, references, params.ridge, equations)
        cancelled = cancel(ppg, delays, params.ridge, Memory(0.0))
        views = {
            "plain": ppg,
            "levelled": levelled(ppg, params.envelope_floor),
            "cancelled": cancelled,
            "cancelled levelled": levelled(cancelled, params.envelope_floor),
            "remembered": remembered,
            "remembered levelled": levelled(remembered, params.envelope_floor),
        }
        context |= {
            "channels": np.array(min(ppg.shape[1], 3) - 2.0),
            "rate": (GRID_BPM - 130) / 60,
            "remembered share": 2 * remembered.var(axis=-1).mean(axis=1)[:, None],
        }
        yield pulse_features(views, spectra) | motion_features(acc, mixed) | context


@cache
def step_kernels() -> Floats:
    """Laplace steps of each scale, as matrices. A step off the grid stays put."""
    scales = STEP_SCALES_BPM[:, None, None]
    kernels = np.exp(-np.abs(GRID_BPM[:, None] - GRID_BPM) / scales)
    kernels /= kernels.sum(axis=-1, keepdims=True).max(axis=-2, keepdims=True)
    return kernels + np.eye(len(GRID_BPM)) * (1 - kernels.sum(axis=-1, keepdims=True))


def transition(weights: Weights) -> Floats:
    """The chance of each next rate given the last: a learned mixture of steps."""
    return np.tensordot(softmax(weights["steps"]), step_kernels(), axes=1)


def quantile(posterior: Floats, share: float) -> Floats:
    """The rate with this share of belief below it, spreading each bin over 1 BPM."""
    total = posterior.cumsum(axis=-1)
    at = np.arange(len(total)), (total >= share).argmax(axis=-1)
    return GRID_BPM[at[1]] + 0.5 - (total[at] - share) / posterior[at]


def summarise(posterior: Floats, params: Params) -> Track:
    """The median, the central 90% interval, and whether that is narrow enough."""
    low, median, high = (quantile(posterior, share) for share in (0.05, 0.5, 0.95))
    return Track(median, low, high, high - low <= params.max_width_bpm)


@cache
def shipped_weights() -> Weights:
    """The weights that come with the package, trained on both data sets."""
    saved = json.loads((files("ppgbook.methods") / "bayes.json").read_text())
    return {name: np.array(values) for name, values in saved.items()}


def beliefs(inputs: Iterable[Floats], weights: Weights, offline: bool) -> Floats:
    """The posterior over rates in each window, from blocks of stacked features."""
    ahead, behind, causal, both = np.hstack([network(x, weights)[-1] for x in inputs])
    step = transition(weights)
    score = ahead + np.log(forward(ahead, step)[0])
    if offline:
        score += both + np.log(forward(behind[::-1], step)[0][::-1])
    return softmax(score if offline else score + causal, axis=-1)


def track(
    recording: Recording, params: Params = DEFAULT, *, offline: bool = False
) -> Track:
    """The whole method."""
    inputs = map(stacked, features(recording, params))
    posterior = beliefs(inputs, params.weights or shipped_weights(), offline)
    return summarise(posterior, params)
