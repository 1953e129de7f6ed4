"""Training clips: pieces of real recordings, made to look like other devices'."""

from numpy.random import Generator

from ppgbook.datasets import Trial
from ppgbook.recording import Floats, Recording
from ppgbook.training.augment.exercise import exercise_clip, stretched, weak_channel
from ppgbook.training.augment.faults import coloured_noise
from ppgbook.training.augment.rest import resting_clip
from ppgbook.training.augment.simulated import (
    lamp_clip,
    loose_clip,
    pulse_train,
    simulated_clip,
    square_clip,
    steady_clip,
    unworn_clip,
)

SIMULATIONS = {
    "scene": simulated_clip,
    "pulse train": pulse_train,
    "steady": steady_clip,
    "square": square_clip,
    "unworn": unworn_clip,
    "lamp": lamp_clip,
    "loose": loose_clip,
}

__all__ = [
    "SIMULATIONS",
    "coloured_noise",
    "real_clip",
    "simulated_clip",
    "stretched",
    "weak_channel",
]


def real_clip(
    rng: Generator, trial: Trial, altered_share: float
) -> tuple[Recording, Floats]:
    """A random piece of a trial, often altered, and its reference rates."""
    if trial.recording.acc is None:
        # These sets are cleaner than what users bring, so fewer are left as they are.
        return resting_clip(rng, trial, rng.random() < altered_share**0.5)
    return exercise_clip(rng, trial, rng.random() < altered_share)
