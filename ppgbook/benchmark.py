"""Accuracy and cost of a method over many recordings."""

from collections.abc import Iterator, Sequence
from time import thread_time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ppgbook.datasets import DATASETS, Trial
from ppgbook.estimation import estimate
from ppgbook.methods import CATALOGUE
from ppgbook.metrics import aae
from ppgbook.recording import WINDOW_S, InputError, Recording, Track


def baseline_ms(repeats: int = 3) -> float:
    """CPU time, on one thread, of one textbook window of Galli's method.

    That is five full SVDs of 601 x 400 matrices. Dividing by it gives a speed that
    depends little on the machine.
    """
    matrices = np.random.default_rng(0).standard_normal((5, 601, 400))
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = thread_time()
            np.linalg.svd(matrices)
            times.append(thread_time() - start)
    return 1000 * float(np.median(times))


def timed_estimate(recording: Recording, method: str) -> tuple[Track, float]:
    """A track and its CPU time in ms, on one thread, with imports left out."""
    estimate(recording.cut(0, WINDOW_S), method=method)
    with threadpool_limits(1):
        start = thread_time()
        track = estimate(recording, method=method)
        return track, 1000 * (thread_time() - start)


def benchmark(
    trials: Sequence[Trial], method: str, *, jobs: int = 1, progress: bool = False
) -> pd.DataFrame:
    """One row per recording: its group, AAE, windows and CPU time.

    Recordings run through joblib, so ``joblib.parallel_config`` can send them to any
    of its backends. Only the time depends on the number of workers.
    """
    results = Parallel(n_jobs=jobs, return_as="generator")(
        delayed(timed_estimate)(trial.recording, method) for trial in trials
    )
    bar = tqdm(
        results, method, len(trials), leave=False, disable=None if progress else True
    )
    rows = [
        (trial.name, trial.group, aae(track.bpm, trial.reference), len(track.bpm), ms)
        for trial, (track, ms) in zip(trials, bar, strict=True)
    ]
    columns = ["recording", "group", "aae_bpm", "windows", "cpu_ms"]
    return pd.DataFrame(rows, columns=columns).set_index("recording")


def report(dataset: str, methods: Sequence[str] | None, jobs: int = 1) -> Iterator[str]:
    """The lines of ``ppgbook benchmark``, each as soon as it is known.

    With no ``methods``, it runs all that can run on the data set.
    """
    trials = DATASETS[dataset]()
    able = list(CATALOGUE) if trials[0].recording.acc is not None else ["bayes"]
    methods = methods or able
    if unable := [method for method in methods if method not in able]:
        raise InputError(f"{unable[0]} needs an accelerometer, and {dataset} has none")
    baseline = baseline_ms()
    groups = list(dict.fromkeys(trial.group for trial in trials))
    groups = groups if len(groups) > 1 else []
    yield f"{dataset}: {len(trials)} recordings; AAE in BPM; CPU time on one thread"
    yield f"baseline (five full 601 x 400 SVDs): {baseline:.0f} ms per window"
    headings = [*groups, "all", "ms/window", "x faster"]
    yield f"{'method':11}" + "".join(f"{heading:>11}" for heading in headings)
    for method in methods:
        table = benchmark(trials, method, jobs=jobs, progress=True)
        ms = table.cpu_ms.sum() / table.windows.sum()
        errors = [table.aae_bpm[table.group == group].mean() for group in groups]
        cells = "".join(f"{x:11.2f}" for x in [*errors, table.aae_bpm.mean(), ms])
        note = "  in-sample: its weights were trained on this set" * (method == "bayes")
        yield f"{method:11}{cells}{baseline / ms:11.0f}{note}"
