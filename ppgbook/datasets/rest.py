"""Three sets of fingertip recordings at rest, with no accelerometer."""

import re

import numpy as np

from ppgbook.datasets.download import fetch, fetch_all
from ppgbook.datasets.ecg import ecg_reference
from ppgbook.datasets.trial import Trial, window_rates
from ppgbook.recording import Recording

CAMERA_FS = 30.0
ECG_LEADS = ("ECG", "I", "II", "III", "AVR", "V", "MCL")


def _monitor_trial(group: str, name: str, activity: str, ppg: str) -> Trial:
    """A bedside monitor's WFDB record, given the name of its PPG."""
    import wfdb  # slow to import, and needed only here

    header = fetch(f"{group}/{name}.hea")
    record = wfdb.rdrecord(str(header.with_suffix("")))
    names = [label.split(",")[0] for label in record.sig_name]
    signals = dict(zip(names, record.p_signal.T, strict=True))
    recording = Recording(signals[ppg][None].copy(), None, float(record.fs))
    leads = np.array([signals[lead] for lead in ECG_LEADS if lead in signals])
    beats_s, reference = ecg_reference(leads, recording)
    # The header names the patient in the archive, as in s01182 or p000946.
    patient = int(re.findall(r"\b[sp](\d{5,6})\b", " ".join(record.comments))[0])
    return Trial(name, group, patient, activity, recording, reference, None, beats_s)


def bidmc() -> list[Trial]:
    """BIDMC's 53 recordings of 46 patients in intensive care."""
    fetch_all(["bidmc"])
    names = (f"bidmc{number:02}" for number in range(1, 54))
    return [_monitor_trial("bidmc", n, "intensive care", "PLETH") for n in names]


def mimic_af() -> list[Trial]:
    """The 19 patients of MIMIC PERform AF who are in atrial fibrillation."""
    fetch_all(["mimic_af"])
    names = (f"mimic_perform_af_{number:03}" for number in range(1, 20))
    activity = "atrial fibrillation"
    return [_monitor_trial("mimic_af", n, activity, "PPG") for n in names]


def welltory() -> list[Trial]:
    """Welltory's 21 phone recordings: red, green and blue, put on an even clock.

    The chest strap is taken to start with the first frame. Who made which recording
    is not known, so each counts as a subject.
    """
    fetch_all(["welltory"])
    trials = []
    for number in range(1, 22):
        folder = f"welltory/subject_{number:02}"
        frames = np.loadtxt(fetch(f"{folder}/PPG.csv"), delimiter=",", skiprows=1)
        frame_s = frames[:, 0] / 1000
        time_s = np.arange(0, frame_s[-1], 1 / CAMERA_FS)
        ppg = np.array([np.interp(time_s, frame_s, x) for x in frames[:, 1:].T])
        recording = Recording(ppg, None, CAMERA_FS)
        beats_s = np.cumsum([0, *np.loadtxt(fetch(f"{folder}/RR.txt"))]) / 1000
        reference = window_rates(beats_s, recording)
        name = f"welltory{number:02}"
        trials.append(
            Trial(name, "welltory", number, "rest", recording, reference, None, beats_s)
        )
    return trials
