"""Accuracy and cost of a method over many recordings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from ppgbook.checks.own_method import Function, name_of
from ppgbook.datasets import Trial
from ppgbook.estimation import estimate
from ppgbook.metrics import aae, timed
from ppgbook.recording import WINDOW_S, Recording, Track


def baseline_ms(repeats: int = 3) -> float:
    """CPU time, on one thread, of one textbook window of Galli's method.

    That is five full SVDs of 601 x 400 matrices. Dividing by it gives a speed that
    depends little on the machine.
    """
    matrices = np.random.default_rng(0).standard_normal((5, 601, 400))
    times = [timed(lambda: np.linalg.svd(matrices))[1] for _ in range(repeats)]
    return float(np.median(times))


def timed_estimate(recording: Recording, method: str | Function) -> tuple[Track, float]:
    """A track and its CPU time in ms, on one thread, with imports left out."""
    estimate(recording.cut(0, WINDOW_S), method=method)
    return timed(lambda: estimate(recording, method=method))


def benchmark(
    trials: Sequence[Trial],
    method: str | Function,
    *,
    jobs: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """One row per recording: its group, AAE, windows and CPU time.

    Recordings run through joblib, so ``joblib.parallel_config`` can send them to any
    of its backends. Only the time depends on the number of workers.

    Args:
        trials: Recordings with their reference rates, as ``spc2015()`` gives.
        method: A name from ``ppgbook.methods.CATALOGUE``, or a function.
        jobs: The number of workers; -1 means one for each core.
        progress: Show a progress bar, if standard error is a terminal.

    Returns:
        A table indexed by recording, with the columns ``group``, ``aae_bpm`` (the mean
        absolute error in BPM), ``windows`` and ``cpu_ms`` (for all of them, in ms).

    Example:
        >>> from ppgbook.datasets.simulation import Scene, simulate
        >>> from ppgbook.evaluation.benchmark import benchmark
        >>> benchmark([simulate(Scene(duration_s=30))], "mispt")[["group", "windows"]]
                       group  windows
        recording
        SIM_00     simulated       12
    """
    results = Parallel(n_jobs=jobs, return_as="generator")(
        delayed(timed_estimate)(trial.recording, method) for trial in trials
    )
    bar = tqdm(
        results,
        name_of(method),
        len(trials),
        leave=False,
        disable=None if progress else True,
    )
    rows = [
        (trial.name, trial.group, aae(track.bpm, trial.reference), len(track.bpm), ms)
        for trial, (track, ms) in zip(trials, bar, strict=True)
    ]
    columns = ["recording", "group", "aae_bpm", "windows", "cpu_ms"]
    return pd.DataFrame(rows, columns=columns).set_index("recording")
