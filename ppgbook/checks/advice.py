"""A track in a sentence or two, with advice when little of it is reliable."""

import re
from pathlib import Path

import numpy as np

from ppgbook.checks.gaps import lacks_motion, runs
from ppgbook.checks.quality import NOISE_AT_MOST, looks_like_a_lamp, rhythm
from ppgbook.checks.upsampling import upsampling
from ppgbook.checks.wording import PLOT_FLAG, argument
from ppgbook.dsp.windows import window_starts
from ppgbook.recording import Floats, Recording, Track

FEW = 0.5  # a smaller share of reliable windows calls for advice
SOME = 0.05  # acceleration that fails in a larger share of the windows is reported
STEPS = "with no usable acceleration, a runner's steps can pass for the pulse"
BRIEF_S = 20.0
CLIPPED = 0.25  # the share of samples at a channel's very top or bottom
USUAL_BPM = (40, 200)


def acceleration_beside(path: Path) -> Path | None:
    """A file in the same folder that is named like this one, but for acceleration."""
    wanted = re.sub("bvp|ppg", "acc", path.name.lower())
    if wanted == path.name.lower() or not path.is_file():
        return None
    try:
        return next(p for p in path.parent.iterdir() if p.name.lower() == wanted)
    except (OSError, StopIteration):
        return None


def _is_clipped(channel: Floats) -> bool:
    values = channel[~np.isnan(channel)]
    if len(values) == 0:
        return True
    return bool(np.mean((values == values.min()) | (values == values.max())) > CLIPPED)


def _gappy_share(recording: Recording) -> float:
    """The share of windows that have no usable PPG, or needed too much filling."""
    ppg, fs = recording.ppg, recording.fs
    starts = window_starts(ppg.shape[1], fs)
    found = runs(ppg, recording.acc, fs, starts)
    sound = sum(whole.sum() for _, usable, whole in found if usable[: len(ppg)].any())
    return float(1 - sound / len(starts))


def unusable_motion(recording: Recording) -> str:
    """What is wrong with the acceleration. Empty if it is sound, or there is none."""
    if (acc := recording.acc) is None:
        return ""
    starts = window_starts(acc.shape[1], recording.fs)
    share = lacks_motion(recording.ppg, acc, recording.fs, starts).mean()
    if share <= SOME:
        return ""
    if share == 1 and not np.isnan(acc).any():
        return "the acceleration is constant, and so unused"
    return (
        f"the acceleration is missing or constant, and so unused, in {share:.0%} of "
        "the windows"
    )


def doubts(recording: Recording) -> list[str]:
    """What a user should be warned of, before any method runs."""
    found = unusable_motion(recording), upsampling(recording.ppg, recording.fs)
    return [doubt for doubt in found if doubt]


def advice(recording: Recording, track: Track, unread: Path | None = None) -> str:
    """The likeliest cause of an unreliable track, and what to do next.

    ``unread`` is a file of acceleration that was there, but was not given.
    """
    plotted = " with --plot" if PLOT_FLAG.get() else " in a plot"
    if (share := _gappy_share(recording)) > FEW:
        return (
            f"samples are missing, or the PPG is constant, in {share:.0%} of the "
            "windows. Check the sensor's contact and its connection"
        )
    if recording.acc is None and unread:
        return (
            f"motion, since {unread.name!r} beside the PPG was not read. "
            f"Add {argument('acc', unread)}"
        )
    if all(map(_is_clipped, recording.ppg)):
        return "the PPG is clipped. Lower the sensor's gain or its light"
    if looks_like_a_lamp(recording.ppg, recording.fs):
        return (
            f"a flickering lamp. The signal repeats at {np.nanmedian(track.bpm):.0f} "
            "BPM, with none of the drift and unevenness of a living pulse. Check that "
            "the sensor is worn, and shield it from the light. A simulated pulse that "
            "never varies looks the same"
        )
    if recording.duration_s < BRIEF_S:
        return "the recording is too brief to settle on a rate. Record for a minute"
    if rhythm(recording.ppg, recording.fs) <= NOISE_AT_MOST:
        return (
            f"the PPG shows no clear pulse. Look at the waveform{plotted}, check "
            "that it is the right column, and that the sensor sits snugly"
        )
    if not USUAL_BPM[0] <= np.nanmedian(track.bpm) <= USUAL_BPM[1]:
        return (
            f"a wrong sampling rate, since the estimates are near "
            f"{np.nanmedian(track.bpm):.0f} BPM. Check that the recording did last "
            f"{recording.duration_s:.0f} s"
        )
    if recording.acc is None or unusable_motion(recording):
        return (
            "motion with no accelerometer, stray light or an uneven beat. Give the "
            f"acceleration with {argument('acc')}, or record while still"
        )
    return (
        "motion, a flickering lamp or an uneven beat. Look for the pulse's ridge"
        f"{plotted}, and check that the sensor is worn snugly"
    )


def summary(recording: Recording, track: Track, unread: Path | None = None) -> str:
    """How many windows are reliable, their median and range, and any advice."""
    good = track.bpm[track.reliable]
    text = f"{len(good)} of {len(track.bpm)} windows are reliable"
    if len(good):
        text += (
            f"; over those, the median is {np.median(good):.0f} BPM and the range "
            f"{good.min():.0f} to {good.max():.0f}"
        )
    notes = []
    if few := len(good) < FEW * len(track.bpm):
        notes.append(f"likely cause: {advice(recording, track, unread)}")
    if fault := unusable_motion(recording):
        notes.append(f"{fault}; {STEPS}")
    elif recording.acc is None:
        notes.append(STEPS)
        if unread and not few:
            notes.append(f"add {argument('acc', unread)}, which was not read")
    notes[1:] = [note[0].upper() + note[1:] for note in notes[1:]]
    return f"{text}\n{'. '.join(notes)}" if notes else text
