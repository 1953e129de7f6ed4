"""One short recording, for the readers' tests to save in many ways."""

import numpy as np
import pandas as pd

import ppgbook

TIME = np.arange(1500) / 50
PPG = np.round(500 * np.sin(2 * np.pi * 1.2 * TIME) + 2000, 2)  # 72 BPM
ACC = np.round(np.sin(2 * np.pi * np.outer([0.5, 0.8, 1.1], TIME)), 4)
AXES = dict(zip(["acc_x", "acc_y", "acc_z"], ACC, strict=True))
TABLE = pd.DataFrame({"time": TIME, "ppg": PPG, **AXES})
EPOCH = 1_700_000_000


def read(path, *args, **options):
    """The recording, and all that was reported about it."""
    lines = []
    recording = ppgbook.read(path, *args, report=lines.append, **options)
    return recording, "\n".join(lines)


def write(folder, lines, name="data.txt"):
    """A text file with these lines."""
    (folder / name).write_text("".join(f"{line}\n" for line in lines))
    return folder / name


def assert_same(recording, channels=1, acc=False, within=0.1):
    assert abs(recording.fs - 50) < 0.005
    assert recording.ppg.shape == (channels, len(PPG))
    assert np.allclose(recording.ppg, PPG, atol=within)
    assert np.allclose(recording.acc, ACC, atol=1e-3) if acc else recording.acc is None


def table(folder, columns, header=True):
    """A CSV file with these columns."""
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False, header=header)
    return folder / "data.csv"


def assert_pulse(recording, bpm=72):
    """Nearly every window is reliable, and has this rate."""
    track = ppgbook.estimate(recording)
    assert track.reliable.mean() > 0.9
    assert np.allclose(track.bpm[track.reliable], bpm, atol=1)


def beats(time_s, bpm=72):
    """A pulse with a harmonic and a drift, which is not mistaken for a lamp."""
    phase = 2 * np.pi * bpm / 60 * time_s
    wave = np.sin(phase) + 0.5 * np.sin(2 * phase) + 0.5 * np.sin(time_s)
    return np.round(2000 + 300 * wave, 2)
