"""The papers' own ways of scoring, where they differ from the book's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ppgbook.datasets import Trial
from ppgbook.metrics import aae, timed
from ppgbook.recording import HOP_S, Floats, Recording, Track

Metric = Callable[[Floats, Floats], float]
# Seconds cut from the start of each treadmill recording, to compare with JOSS.
TRUNCATION_S = (0, 12, 8, 2, 0, 0, 0, 2, 0, 6, 2, 0)


def truncated(treadmill: Sequence[Trial]) -> list[Trial]:
    """The twelve treadmill recordings, six of them without their first seconds."""
    return [
        replace(
            trial,
            recording=trial.recording.cut(seconds),
            reference=trial.reference[int(seconds / HOP_S) :],
            ecg=None,
        )
        for trial, seconds in zip(treadmill, TRUNCATION_S, strict=True)
    ]


def pooled(estimates: Mapping[str, Floats], trials: Sequence[Trial]) -> Floats:
    """The estimates and the reference rates of all these trials, as two rows."""
    return np.hstack([(estimates[trial.name], trial.reference) for trial in trials])


def shifted(windows: int, metric: Metric = aae) -> Metric:
    """A metric that scores each estimate against the reference of an earlier window."""

    def score(bpm: Floats, reference: Floats) -> float:
        return metric(bpm[windows:], reference[: len(bpm) - windows])

    return score


def seconds_until(close: Floats) -> float:
    """The time from the first window to the first that is marked; infinite if none."""
    return HOP_S * float(np.argmax(close)) if close.any() else np.inf


def ms_per_window(method: Callable[[Recording], Track], recording: Recording) -> float:
    """A method's CPU time on one thread. It is run twice, and the faster run counts."""
    runs = (timed(lambda: method(recording)) for _ in range(2))
    return min(ms / len(track.bpm) for track, ms in runs)
