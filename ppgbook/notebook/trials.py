"""The trials that a chapter runs on: the benchmarks, or simulated stand-ins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppgbook.datasets import DATASETS, Trial
from ppgbook.datasets.catalogue import BY_GROUP
from ppgbook.datasets.download import DataUnavailable, fetch_all
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.recording import Recording

USUAL_DATA = ("spc2015", "bami1", "published")
STAND_INS = 4  # simulated recordings for a data set that is not scored in parts


def real_data_problem(data: Sequence[str] = USUAL_DATA) -> str | None:
    """Why these data sets cannot be had, or None. They are downloaded if need be."""
    try:
        fetch_all(data)
    except DataUnavailable as error:
        return str(error)
    return None


def _stand_in(number: int, group: str) -> Trial:
    rng, resting = np.random.default_rng(number), not BY_GROUP[group].has_acc
    heart = np.array([80, 110, 140, 150, 130]) * rng.uniform(0.85, 1.15)
    scene = Scene(150, heart_bpm=tuple(heart), artefact=rng.uniform(1, 4), noise=0.5)
    if group == "arms":
        scene = replace(scene, effort=(0.1,), jerks=0.8, heart_bpm=tuple(0.75 * heart))
    if group in ("bami1", "bami2"):
        scene = replace(scene, fs=50.0, channels=3, drift=4.0)
    if group == "dwl":
        scene = replace(scene, fs=100.0, channels=1, hidden_harmonic=1.0)
    if group == "wrist":
        scene = replace(scene, fs=64.0, channels=1, noise=4.0)
    if resting:
        scene = Scene(150, channels=1, heart_bpm=(heart[0],), effort=(0,), jerks=0)
    if group == "mimic_af":
        scene = replace(scene, variability=0.2)
    if group == "welltory":
        scene = replace(scene, fs=30.0, channels=3, variability=0.05)
    trial = replace(simulate(scene, seed=number), group=group)
    ppg, acc = trial.recording.ppg, trial.recording.motion
    if group in ("bami1", "bami2"):
        counts = Recording(2000 + 30 * ppg, 32768 + 4096 * acc, scene.fs)
        return replace(trial, recording=counts)
    if resting:
        return replace(trial, recording=Recording(ppg, None, scene.fs))
    return trial


def load_trials(simulated: bool, data: Sequence[str] = USUAL_DATA) -> list[Trial]:
    """The trials of these data sets, the SP Cup's first; or simulated stand-ins."""
    names = [name for name in DATASETS if name in data]
    if not simulated:
        return [trial for name in names for trial in DATASETS[name]()]
    groups: list[str] = []
    for name in names:
        parts = DATASETS[name].parts
        groups += [g for g, _, size in parts for _ in range(size)] or [name] * STAND_INS
    return [_stand_in(number, group) for number, group in enumerate(groups, start=1)]


def perturbed(trial: Trial, size: float) -> Trial:
    """Each sample off by a relative error of this size, as rounding might leave it."""
    rng, recording = np.random.default_rng(0), trial.recording
    ppg = recording.ppg * (1 + size * rng.uniform(-1, 1, recording.ppg.shape))
    acc = recording.acc
    if acc is not None:
        acc = acc * (1 + size * rng.uniform(-1, 1, acc.shape))
    return replace(trial, recording=Recording(ppg, acc, recording.fs))
