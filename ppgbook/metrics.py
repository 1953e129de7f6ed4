"""Errors against reference rates, in BPM unless named otherwise; and CPU time."""

from collections.abc import Callable, Sequence
from time import thread_time
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ppgbook.recording import Floats, InputError, Track

Result = TypeVar("Result")


def errors(bpm: Floats, reference: Floats) -> Floats:
    """Estimate minus reference, in each window that has a reference.

    A missing estimate stays NaN: it is never skipped.
    """
    if np.shape(bpm) != np.shape(reference):
        raise InputError(
            f"{np.size(bpm)} estimates for {np.size(reference)} references"
        )
    return (np.asarray(bpm, dtype=float) - reference)[~np.isnan(reference)]


def aae(bpm: Floats, reference: Floats) -> float:
    """Average absolute error."""
    return float(np.abs(errors(bpm, reference)).mean())


def percentage_error(bpm: Floats, reference: Floats) -> float:
    """Mean absolute error as a percentage of the reference."""
    known = np.asarray(reference)[~np.isnan(reference)]
    return float(100 * np.abs(errors(bpm, reference) / known).mean())


def rmse(bpm: Floats, reference: Floats) -> float:
    """Root mean square error."""
    return float(np.sqrt((errors(bpm, reference) ** 2).mean()))


def max_error(bpm: Floats, reference: Floats) -> float:
    """Largest absolute error."""
    return float(np.abs(errors(bpm, reference)).max())


def error_sd(bpm: Floats, reference: Floats) -> float:
    """Sample standard deviation of the absolute error, the papers' "SD"."""
    return float(np.abs(errors(bpm, reference)).std(ddof=1))


def pearson(bpm: Floats, reference: Floats) -> float:
    """Correlation coefficient."""
    known = ~np.isnan(reference)
    return float(np.corrcoef(np.array([bpm, reference])[:, known])[0, 1])


def limits_of_agreement(bpm: Floats, reference: Floats) -> tuple[float, float]:
    """Bland-Altman limits: the mean signed error, less and plus 1.96 deviations."""
    error = errors(bpm, reference)
    spread = 1.96 * error.std(ddof=1)
    return float(error.mean() - spread), float(error.mean() + spread)


def trust(tracks: Sequence[Track], references: Sequence[Floats]) -> dict[str, float]:
    """How well intervals and flags did, in percent of all windows with a reference.

    ``covered``: the reference lay in the interval. ``reliable``: the window was called
    so. ``misled``: of those, the share over 10 BPM off. ``wasted``: of the windows
    within 3 BPM, the share that was not called reliable.
    """
    reference = np.concatenate(references)
    known = ~np.isnan(reference)
    bpm, low, high, reliable = (
        np.concatenate([getattr(track, field) for track in tracks])[known]
        for field in ("bpm", "low", "high", "reliable")
    )
    reference = reference[known]
    error = np.abs(bpm - reference)
    marks = {
        "covered": (low <= reference) & (reference <= high),
        "reliable": reliable,
        "misled": error[reliable] > 10,
        "wasted": ~reliable[error <= 3],
    }
    return {name: 100 * x.sum() / max(len(x), 1) for name, x in marks.items()}


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """What a function returns, and the CPU time that it took on one thread, in ms."""
    with threadpool_limits(1):
        start = thread_time()
        return work(), 1000 * (thread_time() - start)
