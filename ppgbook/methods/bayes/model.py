"""The network that turns features into evidence, and the whole method."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import softmax

from ppgbook.methods.bayes.families import (
    DEFAULT,
    Features,
    Params,
    Weights,
    features,
    stacked,
)
from ppgbook.methods.bayes.tracking import GRID_BPM, forward, to_track, transition
from ppgbook.recording import Bools, Floats, Recording, Track


def network(inputs: Floats, weights: Weights) -> list[Floats]:
    """Each layer's values, for inputs of (windows, rates, features).

    The last layer is the output: four scores, as (4, windows, rates).
    """
    layers = [inputs.reshape(-1, inputs.shape[-1])]  # a row for each candidate
    for k in (1, 2):
        z = layers[-1] @ weights[f"W{k}"].T
        z += weights[f"b{k}"]
        layers.append(np.maximum(z, 0, out=z))
    scores = weights["W3"] @ layers[-1].T
    return [*layers, scores.reshape(-1, *inputs.shape[:-1])]


def scores_of(inputs: Iterable[Floats], weights: Weights) -> Floats:
    """The last layer of ``network``, found faster, for blocks of inputs.

    It works in single precision, as training does. Each window has products of its
    own, so that its rounding does not depend on which others are in its block.
    """
    single = {name: values.astype(np.float32) for name, values in weights.items()}
    few, scores = 16, []  # windows at a time, so that the layers stay in the cache
    for block in inputs:
        for first in range(0, len(block), few):
            u = np.asarray(block[first : first + few].mT, np.float32)
            for k in (1, 2):
                u = single[f"W{k}"] @ u  # (windows, units, rates)
                u += single[f"b{k}"][:, None]
                np.maximum(u, np.zeros_like(u[0]), out=u)  # quicker than with a bare 0
            scores.append(single["W3"] @ u)
    return np.concatenate(scores, dtype=float).swapaxes(0, 1)


def belief(predicted: Floats, passed_on: Floats, now: Floats) -> Floats:
    """The belief that is reported, by eq. 11.4."""
    return softmax(np.log(predicted) + passed_on + now, axis=-1)


def beliefs(inputs: Iterable[Floats], weights: Weights, offline: bool) -> Floats:
    """The belief over rates in each window, from blocks of stacked features."""
    passed_on, passed_back, now, now_offline = scores_of(inputs, weights)
    step = transition(weights)
    predicted = forward(passed_on, step)[0]
    if offline:
        predicted = predicted * forward(passed_back[::-1], step)[0][::-1]
        now = now_offline
    return belief(predicted, passed_on, now)


@cache
def shipped_weights() -> Weights:
    """The weights that come with the package, trained on all six data sets."""
    saved = json.loads((files("ppgbook") / "methods/bayes/weights.json").read_text())
    return {name: np.array(values) for name, values in saved.items()}


def bare_tones(found: Features) -> Bools:
    """Mark the candidates that have none of the signs of life, as (windows, rates)."""
    motion_line = found["motion: recent contrast"].max(axis=1, keepdims=True)
    locked = maximum_filter1d(found["peak: phase locked"], 3)  # within 1 BPM
    return (
        (found["harmonics: recent contrast at 2f"] < 0.5)  # no second harmonic
        & (found["beats: skew"] < -0.7)  # it rises no faster than it falls
        & (found["context: drift"] < 0.1)  # a level baseline
        & (motion_line < 0.5)  # no rhythm in the accelerometer
        & (locked > 1)  # it keeps time for many windows
    )


def report(posterior: Floats, bare: Bools, max_width_bpm: float) -> Track:
    """The track of a belief. An estimate that lies on a bare tone is not reliable."""
    result = to_track(posterior, max_width_bpm)
    nearest = np.abs(result.bpm[:, None] - GRID_BPM).argmin(axis=1)
    on_a_tone = bare[np.arange(len(bare)), nearest]
    return replace(result, reliable=result.reliable & ~on_a_tone)


def track(
    recording: Recording, params: Params = DEFAULT, *, offline: bool = False
) -> Track:
    """The whole method."""
    bare = []

    def inputs() -> Iterator[Floats]:  # a block at a time, so that memory stays small
        for found in features(recording, params):
            bare.append(bare_tones(found))
            yield stacked(found, np.float32)

    posterior = beliefs(inputs(), params.weights or shipped_weights(), offline)
    return report(posterior, np.vstack(bare), params.max_width_bpm)
