"""The front door for live samples: check them, find their gaps, give readings."""

import warnings
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ppgbook.checks.advice import STEPS
from ppgbook.checks.gaps import hold, lacks_motion, runs
from ppgbook.checks.validation import as_numbers, check_finite, check_rate, working_rate
from ppgbook.dsp.windows import window_starts
from ppgbook.live.rebinner import Rebinner
from ppgbook.live.stretch import Stretch
from ppgbook.recording import (
    HOP_S,
    WINDOW_S,
    Bools,
    Floats,
    InputError,
    Reading,
    Track,
    samples_between,
)

AXES = 3
MAX_CHANNELS = 16  # more is taken for samples that were put first by mistake


def _piece(values: ArrayLike, name: str, most: int, rows: int | None) -> Floats:
    """A sensor's samples as (channels, samples). It had ``rows`` channels before."""
    piece = np.atleast_2d(as_numbers(values, name))
    if piece.ndim == 2 and piece.shape[1] == 0:
        return piece
    if piece.ndim > 2 or not 1 <= len(piece) <= most:
        wanted = f"at most {most} channels"
    elif rows and len(piece) != rows:
        wanted = f"{rows} channels as before"
    else:
        return piece
    raise InputError(
        f"{name} must be (channels, samples), with {wanted}, and its shape is "
        f"{piece.shape}"
    )


class Monitor:
    """Estimates the heart rate by ``bayes`` as samples arrive, in constant memory.

    Its readings are those that ``ppgbook.estimate`` gives for the same samples.

    Args:
        fs: The sampling rate, 20 to 48,000 Hz.

    Example:
        The samples of a pulse at 72 BPM arrive a second at a time.

        >>> import numpy as np, ppgbook
        >>> pulse = np.sin(np.pi * 1.2 * np.arange(500) / 50) ** 4
        >>> monitor = ppgbook.Monitor(fs=50)
        >>> for second in np.split(pulse, 10):
        ...     for reading in monitor.push(second):
        ...         print(reading.end_s, round(reading.bpm))
        8.0 72
        10.0 72
    """

    _motionless_s: float | None = None  # when the acceleration first failed

    def __init__(self, fs: float) -> None:
        self.fs = check_rate(fs)
        self._rate = working_rate(self.fs)
        self._channels: int | None = None  # fixed by the first samples
        self._axes: int | None = None
        self._pushed = 0  # samples so far
        self._windows = 0  # readings so far
        self._decimator: Rebinner | None = None
        # The samples that the next window needs, after the last present before them.
        self._recent: Floats = np.empty((0, 1))
        self._offset = -1  # the number of the sample in its first column
        self._usable: Bools = np.zeros(0, dtype=bool)  # the rows of the last window
        self._stretch: Stretch | None = None
        self._since = 0  # the window at which those rows became the usable ones

    def __copy__(self) -> "Monitor":
        """A monitor that goes on from the same samples, and shares no state."""
        return deepcopy(self)

    def push(self, ppg: ArrayLike, acc: ArrayLike | None = None) -> list[Reading]:
        """Take the next samples, and return a reading for each window that they end.

        Args:
            ppg: (channels, samples), always in that order; a flat list is one channel.
                Any units and any number of samples will do. NaN marks a missing one.
            acc: Up to three axes, as (axes, samples). If it is left out, it counts as
                missing for these samples. So a slower accelerometer may be given only
                when it has a sample, 8 times a second or more.

        Returns:
            A list, often empty, of ``Reading``: times in s, and rates in BPM.

        Raises:
            InputError: If the samples cannot be used. None of them is then taken.

        Example:
            One sample, of two channels and three axes, ends no window.

            >>> import ppgbook
            >>> ppgbook.Monitor(fs=50).push([[512], [498]], [[0.0], [0.1], [0.98]])
            []
        """
        samples = self._accept(ppg, acc)
        if samples.shape[1] == 0:
            return []
        if self._pushed == 0:
            self._recent = np.full((len(samples), 1), np.nan)
            if self._rate != self.fs:
                self._decimator = Rebinner(len(samples), self.fs, self._rate)
        self._pushed += samples.shape[1]
        if self._decimator:
            samples = self._decimator(samples)
        self._recent = np.hstack([self._recent, samples])
        was_sound = self._motionless_s is None
        readings = list(self._readings())
        if readings:
            self._forget()
        if was_sound and self._motionless_s is not None:
            warnings.warn(
                "the acceleration is missing or constant, and so unused, in the window "
                f"from {self._motionless_s:.0f} s; {STEPS}",
                stacklevel=2,
            )
        return readings

    def _accept(self, ppg: ArrayLike, acc: ArrayLike | None) -> Floats:
        """Rows for the PPG's channels and for three axes. Their counts are noted."""
        pulse = _piece(ppg, "the PPG", MAX_CHANNELS, self._channels)
        count, start_s = pulse.shape[1], self._pushed / self.fs
        check_finite(pulse, "the PPG", self.fs, start_s)
        motion = np.full((AXES, count), np.nan)
        if acc is not None:
            given = _piece(acc, "the acceleration", AXES, self._axes)
            if given.shape[1] != count:
                raise InputError(
                    f"the lengths differ: the PPG has {count} samples and the "
                    f"acceleration {given.shape[1]}. Each must be (channels, samples), "
                    "so one sample of three axes is [[x], [y], [z]]. Give NaN "
                    "where a slower accelerometer has no sample"
                )
            check_finite(given, "the acceleration", self.fs, start_s)
            if count:
                motion[: len(given)], self._axes = given, len(given)
        if count:
            self._channels = len(pulse)
        return np.vstack([pulse, motion])

    def _readings(self) -> Iterator[Reading]:
        """The windows that have ended, in runs that have the same usable channels."""
        samples = self._offset + self._recent.shape[1]
        starts = window_starts(samples, self._rate, first=self._windows) - self._offset
        if len(starts) == 0:
            return
        ppg, acc = self._recent[:-AXES], self._recent[-AXES:]
        if self._axes and self._motionless_s is None:
            failed = np.flatnonzero(lacks_motion(ppg, acc, self._rate, starts))
            if len(failed):
                self._motionless_s = (self._windows + int(failed[0])) * HOP_S
        for _, usable, whole in runs(ppg, acc, self._rate, starts):
            if not np.array_equal(usable, self._usable):
                self._start_afresh(usable)
            first, stop = self._windows, self._windows + len(whole)
            track = self._track(first, stop)
            self._windows = stop
            yield from replace(track, reliable=track.reliable & whole).readings(first)

    def _start_afresh(self, usable: Bools) -> None:
        self._usable, self._since = usable.copy(), self._windows
        self._stretch = None
        if channels := int(usable[:-AXES].sum()):
            self._stretch = Stretch(int(usable.sum()), channels, self._rate)

    def _track(self, first: int, stop: int) -> Track:
        """The estimates for these windows, which all belong to the present stretch."""
        if self._stretch is None:
            return Track.from_bpm(np.full(stop - first, np.nan))
        end_s = (stop - 1) * HOP_S + WINDOW_S
        # The stretch has been given the start of its span, and is owed the rest.
        span = samples_between(self._since * HOP_S, end_s, self._rate)
        unseen = span.start + self._stretch.rebinner.taken
        columns = slice(unseen - self._offset, span.stop - self._offset)
        return Track.joined(self._stretch.advance(self._recent[self._usable, columns]))

    def _forget(self) -> None:
        """Drop the samples before the next window, but for each row's last present."""
        start_s = self._windows * HOP_S
        needed = samples_between(start_s, start_s + WINDOW_S, self._rate).start
        before, after = np.hsplit(self._recent, [needed - self._offset])
        self._recent = np.hstack([hold(before)[:, -1:], after])
        self._offset = needed - 1
