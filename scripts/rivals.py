"""Score two tools from outside the book. ``make rivals`` installs them, and runs this.

Each gets the kindest use that we know of. CI does not run it, since TensorFlow alone
is several times the size of the book's environment.
"""

import json
from functools import partial
from importlib.metadata import version
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import ppgbook
from ppgbook.checks.own_method import Function
from ppgbook.datasets import DATASETS
from ppgbook.datasets.trial import window_rates
from ppgbook.recording import Floats, Recording
from scripts import RESULTS

RECORD = RESULTS / "outside-tools.json"
PACKAGES = ("neurokit2", "beliefppg", "tensorflow", "numpy", "scipy")
GUESS_BPM = 70


def neurokit2(recording: Recording, channel: int, sign: int) -> Floats:
    """The rate of the beats that NeuroKit2 finds in one channel, one way up."""
    import neurokit2 as nk

    ppg = sign * recording.ppg[min(channel, len(recording.ppg) - 1)]
    clean = nk.ppg_clean(ppg, sampling_rate=recording.fs)
    peaks = nk.ppg_peaks(clean, sampling_rate=recording.fs)[1]["PPG_Peaks"]
    bpm = window_rates(np.array(peaks) / recording.fs, recording)
    # Where it found too few beats, take the nearest window's rate, or else a guess.
    return pd.Series(bpm).ffill().bfill().fillna(GUESS_BPM).to_numpy()


def beliefppg(recording: Recording) -> Floats:
    """BeliefPPG's online rates. Its first is for window 6, and fills those before."""
    from beliefppg import infer_hr

    fs = round(recording.fs)
    bpm = infer_hr(recording.ppg.T, fs, recording.motion.T, fs)[0].ravel()
    windows = len(window_rates(np.empty(0), recording))
    return bpm[(np.arange(windows) - 6).clip(0, len(bpm) - 1)]


def errors(method: Function, dataset: str) -> pd.Series:
    """The AAE of each recording of a set."""
    scores = ppgbook.evaluate(method, dataset, check_causality=False)
    return scores.set_index("recording").aae_bpm


def is_causal(method: Function) -> bool | None:
    """The verdict of ``evaluate`` on one recording, or None if it could give none."""
    causal = ppgbook.evaluate(method, DATASETS["dwl"]()[:1]).causal[0]
    return None if pd.isna(causal) else bool(causal)


def score_neurokit2() -> dict[str, Any]:
    """With each set's best channel and sign. A test set takes its device's choice."""
    found: dict[str, float] = {}
    settings, chosen = {}, {}
    for name, entry in DATASETS.items():
        if not entry.test_only:
            channels = range(len(entry()[0].recording.ppg))
            means = {
                (c, s): errors(partial(neurokit2, channel=c, sign=s), name).mean(
                    skipna=False
                )
                for c, s in product(channels, (1, -1))
            }
            chosen[entry.device] = pd.Series(means).idxmin()
        channel, sign = map(int, chosen[entry.device])
        settings[name] = {"channel": channel, "sign": sign}
        method = partial(neurokit2, channel=channel, sign=sign)
        found |= errors(method, name).round(4).to_dict()
    causal = is_causal(partial(neurokit2, channel=0, sign=1))
    return {"causal": causal, "settings": settings, "aae_bpm": found}


def score_beliefppg() -> dict[str, Any]:
    """With the weights and the settings that it ships with."""
    found = [errors(beliefppg, name) for name, e in DATASETS.items() if e.has_acc]
    aae_bpm = pd.concat(found).round(4).to_dict()
    return {"causal": is_causal(beliefppg), "aae_bpm": aae_bpm}


def main() -> None:
    tools = {"NeuroKit2": score_neurokit2(), "BeliefPPG": score_beliefppg()}
    record = {"versions": {name: version(name) for name in PACKAGES}, "tools": tools}
    RECORD.write_text(json.dumps(record, indent=1, allow_nan=False) + "\n")
    print("Recorded. Run `make results` to bring the pages up to date.")


if __name__ == "__main__":
    main()
