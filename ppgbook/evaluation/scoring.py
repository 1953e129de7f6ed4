"""``evaluate``: any method, on any data set, under the book's rules."""

import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from time import thread_time
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from ppgbook import methods, metrics
from ppgbook.checks.own_method import Function, name_of
from ppgbook.checks.wording import to_stderr
from ppgbook.datasets import DATASETS, Trial
from ppgbook.datasets.catalogue import BY_GROUP
from ppgbook.estimation import prepared, run_around_gaps
from ppgbook.evaluation.causality import Probe, probe, verdict
from ppgbook.evaluation.stresses import STRESSES
from ppgbook.recording import Floats, InputError, Recording

AS_RECORDED = "As recorded"
MEASURES = {
    "aae_bpm": metrics.aae,
    "mape": metrics.percentage_error,
    "rmse_bpm": metrics.rmse,
    "max_bpm": metrics.max_error,
}
FAULTS_SHOWN = 3


@cache
def _loaded(loader: Callable[[], list[Trial]]) -> list[Trial]:
    return loader()


def trials_of(datasets: str | Trial | Iterable[str | Trial]) -> list[tuple[str, Trial]]:
    """Each trial, after the name of its data set. A set is loaded only once."""
    found = []
    for item in dict.fromkeys(
        [datasets] if isinstance(datasets, str | Trial) else datasets
    ):
        if isinstance(item, Trial):
            known = BY_GROUP.get(item.group)
            found.append((known.name if known else item.group, item))
        elif item in DATASETS:
            found += [(item, trial) for trial in _loaded(DATASETS[item])]
        else:
            names = ", ".join(DATASETS)
            raise InputError(f"unknown data set {item!r}; choose from {names}")
    if not found:
        raise InputError("give at least one data set or trial")
    return found


def _title(stress: str) -> str:
    """A stress's title, from that or from its function's name, however it is spelt."""
    bare = partial(re.sub, r"[\W_]", "")
    for title, function in STRESSES.items():
        if bare(str(stress).lower()) in (bare(title.lower()), bare(function.__name__)):
            return title
    names = ", ".join(function.__name__ for function in STRESSES.values())
    raise InputError(f"unknown stress {stress!r}; choose from {names}")


def in_sample(method: str | Function, datasets: Iterable[str]) -> str:
    """A warning, if a method of the book's was fitted on any of these sets."""
    fitted_on = () if callable(method) else methods.entry(method).fitted_on
    seen = [part for part in fitted_on if part.split("/")[0] in datasets]
    return f"in-sample: it was fitted on {', '.join(seen)}" if seen else ""


def _score(
    method: str | Function, recording: Recording, reference: Floats, check: bool
) -> tuple[dict[str, Any], Probe]:
    """One recording's part of the table, and what cutting it short showed."""
    run, needs_acc = prepared(method)

    def rates(recording: Recording) -> Floats:
        return run_around_gaps(run, recording, needs_acc=needs_acc, judge=False).bpm

    try:
        start = thread_time()
        bpm = rates(recording)
        row: dict[str, Any] = {"cpu_ms": 1000 * (thread_time() - start)}
        if lacking := np.isnan(metrics.errors(bpm, reference)).sum():
            raise InputError(
                f"{name_of(method)} gave NaN in {lacking} of {len(bpm)} windows, and "
                "every window is scored; when in doubt, repeat the last rate"
            )
    except InputError as error:
        return {"problem": str(error)}, Probe()
    row |= {name: measure(bpm, reference) for name, measure in MEASURES.items()}
    return row, probe(rates, recording, bpm) if check else Probe()


def evaluate(
    method: str | Function,
    datasets: str | Iterable[str | Trial] = "spc2015",
    stress: str | None = None,
    jobs: int = 1,
    *,
    check_causality: bool = True,
    progress: bool = True,
    report: Callable[[str], object] = to_stderr,
) -> pd.DataFrame:
    """Score a method on every window of every recording, and check that it is causal.

    Args:
        method: A function from a ``Recording`` to a rate in BPM for each window, or to
            a ``Track``. Or the name of one of the book's methods.
        datasets: Names from ``ppgbook.datasets.DATASETS``, or trials of your own.
        stress: ``cold_start``, ``one_channel``, ``slow_sampling`` or ``dropout``.
        jobs: The number of joblib's workers; -1 means one for each core.
        check_causality: Run each recording again, whole and cut short.
        progress: Show a progress bar, in a terminal or a notebook.
        report: Is told of faults, and of causality. By default, on standard error.

    Returns:
        A table with a row for each recording. Where the method failed, its errors are
        NaN and ``problem`` says why. ``causal`` is one verdict on the whole method, and
        is missing if it could not be settled.

    Example:
        >>> import ppgbook
        >>> from ppgbook.datasets.simulation import Scene, simulate
        >>> still = simulate(Scene(30, heart_bpm=(70,)))
        >>> guess = lambda recording: [80] * int(recording.duration_s / 2 - 3)
        >>> scores = ppgbook.evaluate(guess, [still])
        >>> round(scores.aae_bpm[0]), bool(scores.causal[0])
        (10, True)
    """
    name, needs_acc = name_of(method), prepared(method)[1]
    if not isinstance(jobs, int) or jobs == 0:
        raise InputError(
            "the number of jobs must be at least 1, or -1 for one per core"
        )
    title = AS_RECORDED if stress is None else _title(stress)
    trials = []
    for dataset, trial in trials_of(datasets):
        if needs_acc and trial.recording.acc is None:
            raise InputError(f"{name} needs an accelerometer, and {dataset} has none")
        trial = STRESSES[title](trial) if stress else trial
        if np.isnan(trial.reference).all():
            report(f"{trial.name} is left out: no window of it has a reference")
        else:
            trials.append((dataset, trial))

    results = Parallel(n_jobs=jobs, return_as="generator")(
        delayed(_score)(method, t.recording, t.reference, check_causality)
        for _, t in trials
    )
    hidden = None if progress else True  # None leaves it to whether anyone is watching
    bar = tqdm(results, desc=name, total=len(trials), leave=False, disable=hidden)
    rows, probes, faults = [], [], []
    for (dataset, t), (row, probed) in zip(trials, bar, strict=True):
        probes.append((t.name, probed))
        about = {"dataset": dataset, "recording": t.name, "group": t.group}
        about |= {"subject": f"{t.group} {t.subject}", "method": name, "stress": title}
        rows.append(about | {"windows": len(t.reference), "problem": ""} | row)
        faults += [f"{t.name}: {row['problem']}"] if "problem" in row else []

    for fault in faults[:FAULTS_SHOWN]:
        report(fault)
    if faults:
        report(f"{len(faults)} of {len(rows)} recordings have no score: see `problem`")
    causal = None
    if check_causality and len(faults) < len(rows):
        causal, words = verdict(probes)
        report(f"{name} {words}.")
    if warning := in_sample(method, {dataset for dataset, _ in trials}):
        report(f"{name}'s score is {warning}")
    columns = ["dataset", "recording", "subject", *MEASURES, "windows", "cpu_ms"]
    columns += ["group", "method", "stress", "problem"]
    scores = pd.DataFrame(rows, columns=columns)
    return scores.assign(causal=pd.array([causal] * len(rows), dtype="boolean"))
