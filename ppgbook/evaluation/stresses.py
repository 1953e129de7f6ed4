"""Unkind versions of a trial. A window whose reference is NaN is not scored."""

from dataclasses import replace

import numpy as np

from ppgbook.datasets.trial import Trial
from ppgbook.dsp.filters import resample
from ppgbook.dsp.windows import window_starts
from ppgbook.recording import Recording
from ppgbook.training.augment import coloured_noise


def altered(t: Trial, recording: Recording, first: int = 0) -> Trial:
    """A trial with another recording, which begins at its window number ``first``."""
    count = len(window_starts(recording.ppg.shape[1], recording.fs))
    reference = np.append(t.reference, np.nan)[first : first + count]
    return replace(t, recording=recording, reference=reference)


def cold_start(t: Trial) -> Trial:
    """The 46 s from the middle, which hold 20 windows."""
    first = len(t.reference) // 2
    return altered(t, t.recording.cut(2 * first, 2 * first + 46), first)


def one_channel(t: Trial) -> Trial:
    return altered(t, replace(t.recording, ppg=t.recording.ppg[:1]))


def slow_sampling(t: Trial) -> Trial:
    return altered(t, resample(t.recording, min(25.0, t.recording.fs)))


def dropout(t: Trial) -> Trial:
    """The first 150 s, with noise from 60 to 90 s, scored only after that.

    In a shorter recording, the three stretches shrink in proportion.
    """
    part = t.recording.cut(0, 150)
    from_s, to_s = np.array([60, 90]) * min(1, t.recording.duration_s / 150)
    lifted = np.arange(int(from_s * part.fs), int(to_s * part.fs))
    ppg = part.ppg.astype(float)
    noise = coloured_noise(np.random.default_rng(0), (len(ppg), 750))  # 30 s at 25 Hz
    held = ((lifted - lifted[0]) * 25 / part.fs).astype(int)
    ppg[:, lifted] = np.nanstd(ppg) * noise[:, held]
    t = altered(t, replace(part, ppg=ppg))
    t.reference[: int(np.ceil(to_s / 2))] = np.nan
    return t


STRESSES = {
    "Cold start": cold_start,
    "One channel": one_channel,
    "25 Hz": slow_sampling,
    "After a dropout": dropout,
}
