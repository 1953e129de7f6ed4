"""What goes into a method, and what comes out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

WINDOW_S = 8.0
HOP_S = 2.0
TINY = 1e-300  # added to a divisor, it turns 0 / 0 into 0 in any units


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


def samples_between(start_s: float, end_s: float, fs: float) -> slice:
    """The samples between two times. Rounding moves them earlier, never later."""
    first = int(start_s * fs + 1e-6)
    return slice(first, first + ceil((end_s - start_s) * fs - 1e-6))


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals on one clock, as (channels, samples). NaN marks a missing sample.

    ``ppg`` and ``acc`` may be in any units, and ``fs`` is in Hz. It holds no name and
    no reference rate, so a method cannot see either.

    Example:
        >>> import numpy as np, ppgbook
        >>> minute = ppgbook.Recording(np.zeros((2, 3000)), acc=None, fs=50)
        >>> minute.duration_s, minute.cut(10, 18).ppg.shape
        (60.0, (2, 400))
    """

    ppg: Floats
    acc: Floats | None
    fs: float
    waveform: bool = False  # True: use the PPG even if it looks like heart rates
    start: datetime | None = None  # of the first sample, if its file gave a date
    time_of_day_s: float | None = None  # the same, if it gave a time but no date

    @property
    def duration_s(self) -> float:
        return self.ppg.shape[1] / self.fs

    @property
    def motion(self) -> Floats:
        """The acceleration, for a method that cannot work without it."""
        if self.acc is None:
            raise InputError("this method needs an accelerometer")
        return self.acc

    def cut(self, start_s: float, end_s: float = np.inf) -> "Recording":
        """The part between two times. Rounding moves it earlier, never later."""
        part = samples_between(start_s, min(end_s, start_s + self.duration_s), self.fs)
        acc = None if self.acc is None else self.acc[:, part]
        late_s, of_day_s = part.start / self.fs, self.time_of_day_s
        return replace(
            self,
            ppg=self.ppg[:, part],
            acc=acc,
            start=self.start and self.start + timedelta(seconds=late_s),
            time_of_day_s=None if of_day_s is None else of_day_s + late_s,
        )


@dataclass(frozen=True)
class Reading:
    """One window of a ``Track``: its ends in s, and its rate and interval in BPM."""

    start_s: float
    end_s: float
    bpm: float
    low: float
    high: float
    reliable: bool


@dataclass(frozen=True, eq=False)
class Track:
    """One entry per 8 s window, every 2 s. Rates are in BPM, and times in s.

    ``low`` and ``high`` bound a 90% interval, and are NaN where a method has none.
    ``reliable`` is False where the window cannot be trusted.

    Example:
        >>> import numpy as np, ppgbook
        >>> track = ppgbook.Track.from_bpm(np.array([71.0, np.nan, 73.0]))
        >>> track.start_s[track.reliable].tolist()
        [0.0, 4.0]
    """

    bpm: Floats
    low: Floats
    high: Floats
    reliable: Bools
    start: datetime | None = None  # these two are the recording's
    time_of_day_s: float | None = None

    @classmethod
    def from_bpm(cls, bpm: Floats) -> "Track":
        """A track with no interval."""
        low, high = np.full((2, len(bpm)), np.nan)
        return cls(bpm, low, high, np.isfinite(bpm))

    @classmethod
    def joined(cls, parts: Iterable["Track"]) -> "Track":
        """One track from those of successive windows."""
        columns = zip(*((t.bpm, t.low, t.high, t.reliable) for t in parts), strict=True)
        bpm, low, high, reliable = map(np.concatenate, columns)
        return cls(bpm, low, high, reliable)

    def readings(self, first: int = 0) -> Iterator[Reading]:
        """Each window in turn, where the track begins at window number ``first``."""
        late_s = first * HOP_S
        times = self.start_s + late_s, self.end_s + late_s
        columns = *times, self.bpm, self.low, self.high, self.reliable
        return map(Reading, *(column.tolist() for column in columns))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each window. ``start_time`` is there if ``start`` is known."""
        import pandas as pd

        names = "start_s", "end_s", "bpm", "low", "high", "reliable"
        frame = pd.DataFrame({name: getattr(self, name) for name in names})
        if self.start:
            frame["start_time"] = self.start + pd.to_timedelta(self.start_s, "s")
        return frame

    @property
    def start_s(self) -> Floats:
        return HOP_S * np.arange(len(self.bpm), dtype=float)

    @property
    def end_s(self) -> Floats:
        return self.start_s + WINDOW_S
