"""``ppgbook example FILE``: a simulated run and its chest strap, to try things on."""

import argparse

import numpy as np
import pandas as pd

from ppgbook.checks.wording import to_stderr
from ppgbook.cli.estimate import check_outputs
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.recording import Floats, InputError

LABEL = "# Simulated by ppgbook example: no person or sensor made this\n"
START = pd.Timestamp("2024-06-01 08:00:00")
LATE_S = 12  # the strap is started this long after the watch


def _csv(time_s: Floats, columns: dict[str, Floats]) -> str:
    times = (START + pd.to_timedelta(time_s, "s")).round("ms")
    table = pd.DataFrame({"time": times, **columns})
    return LABEL + table.to_csv(index=False, lineterminator="\n")


def texts(seed: int = 0) -> tuple[str, str]:
    """The watch's file and the strap's, which gives a rate each second."""
    trial = simulate(Scene(240, fs=50, artefact=2.5, noise=0.6), seed=seed)
    assert trial.beats_s is not None
    run, beats_s = trial.recording, trial.beats_s
    names = "green1", "green2", "acc_x", "acc_y", "acc_z"
    signals = dict(zip(names, np.vstack([run.ppg, run.motion]).round(3), strict=True))
    seconds = np.arange(LATE_S, run.duration_s)
    bpm = np.interp(seconds, beats_s[1:], 60 / np.diff(beats_s)).round().astype(int)
    bpm[100:110] = 0  # a strap writes 0 when it loses contact
    watch = _csv(np.arange(run.ppg.shape[1]) / run.fs, signals)
    return watch, _csv(seconds, {"HR (bpm)": bpm})


def run(args: argparse.Namespace) -> None:
    """Write both files, unless either is there already."""
    check_outputs([args.path], [])
    paths = [args.path, args.path.with_stem(f"{args.path.stem}-strap")]
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        raise InputError(f"{str(taken[0])!r} exists, so nothing was written")
    for path, text in zip(paths, texts(), strict=True):
        with path.open("x") as file:
            file.write(text)
    to_stderr(f"wrote a simulated run, {paths[0]}, and its chest strap, {paths[1]}")
