"""Four wrist sensors in exercise, each with an accelerometer."""

from pathlib import PurePosixPath

import numpy as np
from scipy.io import loadmat

from ppgbook.datasets.download import CHECKSUMS, fetch, fetch_all
from ppgbook.datasets.trial import Trial, window_rates
from ppgbook.recording import HOP_S, WINDOW_S, Recording

WRIST_PADDING_S = 3.0  # at the end of each file of the Wrist set
WRIST_ACTIVITIES = {"walk": "walking", "run": "jogging", "bike": "cycling"}


def _spc_trial(path: str, reference_path: str) -> Trial:
    name = PurePosixPath(path).stem
    signals = loadmat(fetch(path))["sig"].astype(float, order="C")
    if "TYPE" in name:
        group, activity = "treadmill", "running"
    else:
        group, activity = "arms", "boxing" if name.endswith("T02") else "arm exercise"
    return Trial(
        name,
        group,
        int(name.split("_")[1].lstrip("S")),
        activity,
        Recording(signals[-5:-3], signals[-3:], 125.0),
        loadmat(fetch(reference_path))["BPM0"].ravel(),
        signals[0] if len(signals) == 6 else None,
    )


def spc2015() -> list[Trial]:
    """The 23 recordings of the 2015 Signal Processing Cup, in the papers' order.

    Returns:
        A ``Trial`` for each, downloaded on first use. Its recording has two channels of
        PPG and three axes in g, at 125 Hz. Its reference is a rate in BPM per window.

    Example:
        >>> from ppgbook.datasets import spc2015
        >>> first = spc2015()[0]
        >>> first.name, first.recording.fs, round(first.reference[0])
        ('DATA_01_TYPE01', 125.0, 74)
    """
    fetch_all(["spc2015"])
    paths = sorted(CHECKSUMS)
    extra = "spc2015/Extra_TrainingData/"
    pairs = [(p.replace("_BPMtrace", ""), p) for p in paths if "_BPMtrace" in p]
    pairs += [(extra + "DATA_S04_T01.mat", extra + "BPM_S04_T01.mat")]
    pairs += [
        (p, p.replace("TestData/TEST", "TrueBPM/True")) for p in paths if "/TEST" in p
    ]
    return [_spc_trial(*pair) for pair in pairs]


def _bami_trial(group: str, number: int) -> Trial:
    name = f"{group.upper()}_{number}"
    data = loadmat(fetch(f"{group}/{name}.mat"))
    ppg, acc = (data[key].astype(float, order="C") for key in ("rawPPG", "rawAcc"))
    reference = data["bpm_ecg"].ravel()
    # BAMI-1's recording 25 runs one window past its last reference.
    end_s = (len(reference) - 1) * HOP_S + WINDOW_S
    recording = Recording(ppg, acc, 50.0).cut(0, end_s)
    return Trial(name, group, number, "walk and run", recording, reference)


def bami1() -> list[Trial]:
    """The 25 recordings of BAMI-1: three PPG channels, everything in raw counts."""
    fetch_all(["bami1"])
    return [_bami_trial("bami1", number) for number in range(1, 26)]


def bami2() -> list[Trial]:
    """The 23 of BAMI-2, laid out alike. It is a test set: tune nothing on it."""
    fetch_all(["bami2"])
    return [_bami_trial("bami2", number) for number in range(1, 24)]


def dwl() -> list[Trial]:
    """The 14 wrist recordings of DWL. Green is scored; infrared and blue are spare."""
    fetch_all(["dwl"])
    trials, fs = [], 100.0
    for number in range(1, 15):
        columns = np.loadtxt(fetch(f"dwl/Data_Sub_{number}.txt"), delimiter=",").T
        recording = Recording(columns[[8]], columns[[1, 2, 3]], fs)
        beats_s = (np.loadtxt(fetch(f"dwl/R_Peak_Sub_{number}.txt")) - 1) / fs
        trial = Trial(
            f"DWL_{number}",
            "dwl",
            number,
            "rest, walk and run",
            recording,
            window_rates(beats_s, recording),
            beats_s=beats_s,
            spare_ppg=columns[[7, 9]],
        )
        trials.append(trial)
    return trials


def _wrist_trial(name: str) -> Trial:
    import edfio  # needed only here

    edf = edfio.read_edf(fetch(f"wrist/{name}.edf"))
    ppg, *axes = (edf.signals[k].data for k in (1, 5, 6, 7))  # the low-noise axes
    fs = edf.signals[1].sampling_frequency
    recording = Recording(np.array([ppg]), np.array(axes), fs)
    recording = recording.cut(0, recording.duration_s - WRIST_PADDING_S)
    rows = map(str.split, fetch(f"wrist/{name}.txt").read_text().splitlines())
    beats_s = np.array([int(row[1]) for row in rows if row[2:3] == ["N"]]) / fs
    person, *_, activity = name.split("_")
    return Trial(
        name,
        "wrist",
        int(person.lstrip("s")),
        WRIST_ACTIVITIES[activity],
        recording,
        window_rates(beats_s, recording),
        beats_s=beats_s,
    )


def wrist() -> list[Trial]:
    """16 recordings of PhysioNet's Wrist PPG During Exercise: one weak channel."""
    fetch_all(["wrist"])
    paths = (PurePosixPath(path) for path in sorted(CHECKSUMS))
    return [_wrist_trial(p.stem) for p in paths if p.match("wrist/*.edf")]
