"""A track in a sentence or two, with advice when little of it is reliable."""

import re
from pathlib import Path

import numpy as np

from ppgbook.checks.quality import NOISE_AT_MOST, rhythm
from ppgbook.checks.wording import PLOT_FLAG, argument
from ppgbook.recording import Floats, Recording, Track

FEW = 0.5  # a smaller share of reliable windows calls for advice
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


def _gappy_share(recording: Recording, track: Track) -> float:
    """The share of windows with no estimate, or with a gap in a live channel."""
    signals = [*recording.ppg, *([] if recording.acc is None else recording.acc)]
    lacking = np.isnan(track.bpm)
    for channel in signals:
        missing_s = np.flatnonzero(np.isnan(channel)) / recording.fs
        if len(missing_s) < len(channel) / 2:
            before = np.searchsorted(missing_s, [track.start_s, track.end_s])
            lacking |= before[1] > before[0]
    return float(lacking.mean())


def advice(recording: Recording, track: Track, unread: Path | None = None) -> str:
    """The likeliest cause of an unreliable track, and what to do next.

    ``unread`` is a file of acceleration that was there, but was not given.
    """
    plotted = " with --plot" if PLOT_FLAG.get() else " in a plot"
    if (share := _gappy_share(recording, track)) > FEW:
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
    if recording.acc is None:
        return (
            "motion with no accelerometer, or an uneven beat. Give the acceleration "
            f"with {argument('acc')}, or record while still"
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
    if len(good) < FEW * len(track.bpm):
        text += f"\nlikely cause: {advice(recording, track, unread)}"
    elif recording.acc is None and unread:
        way = argument("acc", unread)
        text += f"\nif the wearer moved, add {way}, which was not read"
    return text
