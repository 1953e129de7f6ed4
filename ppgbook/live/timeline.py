"""Timed rows on an even clock, by the rules for a file, as each window ends."""

from collections.abc import Iterable, Iterator

import numpy as np

from ppgbook.checks.validation import check_duration
from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.formats.serial_port import Row
from ppgbook.io.tables import timing
from ppgbook.recording import (
    HOP_S,
    WINDOW_S,
    Bools,
    Floats,
    InputError,
    Ints,
    samples_between,
)

KEPT_S = 20.0  # of earlier rows, over which bursts are evened out
WAIT_S = clock.longest_bridge_s(1 / clock.SLOWEST_FS)  # for a slower sensor's next row
STOPPED_S = 60.0  # so many rows without a window's end mean that the clock has stopped


class Timeline:
    """Gives pieces of (rows, samples) at ``fs``: ``channels`` of PPG, then any axes."""

    def __init__(self, fs: float, channels: int, counted: bool) -> None:
        self.fs, self.channels, self.counted = fs, channels, counted
        self.kept: Floats = np.empty((0, 0))  # the times, and then the values
        self.start_s = 0.0  # of the PPG's first sample
        self.done, self.end_s = 0, WINDOW_S  # samples given, and the next piece's end

    def _grid(self) -> Ints:
        return np.arange(self.done, samples_between(0, self.end_s, self.fs).stop)

    def _due_s(self) -> float:
        """When the next piece's last sample is taken."""
        last = samples_between(0, self.end_s, self.fs).stop - 1
        return self.start_s + (last - clock.JITTER) / self.fs

    def _sensors(self) -> list[Floats]:
        return [x for x in np.split(self.kept[1:], [self.channels]) if len(x)]

    def _samples(self, values: Floats) -> tuple[Floats, Floats, Bools | None]:
        """A sensor's values, their times, and their gaps unless they are counted."""
        times_s = self.kept[0]
        shared = len(self.kept) > 2 or not self.counted  # the lines hold more than it
        own = timing.own_rows(values) if shared else None
        if own is not None:
            values, times_s = values[:, own], times_s[own]
        elif self.counted or len(times_s) < 3:
            return values, times_s, None
        values, times_s = timing.without_events(values, times_s)
        try:
            return values, *clock.taken_at(times_s)
        except InputError:  # too few bursts so far to tell the rate by
            return values, times_s[0] + np.arange(len(times_s)) / self.fs, None

    def _piece(self) -> Floats:
        grid, parts = self._grid(), []
        for values, times_s, gaps in map(self._samples, self._sensors()):
            places = (times_s - self.start_s) * self.fs
            if gaps is None:
                parts.append(timing.placed(values, places, grid))
                continue
            even = clock.interpolated(values, places, gaps, grid)
            outside = (grid < round(places[0])) | (grid > round(places[-1]))
            parts.append(np.where(outside, np.nan, even))
        self.done, self.end_s = self.done + len(grid), self.end_s + HOP_S
        return np.vstack(parts)

    def _take(self, fresh: list[list[float]]) -> None:
        rows = np.array(fresh).T
        self.kept = np.hstack([self.kept, rows]) if self.kept.size else rows
        # The time of a garbled line was a guess, which the next stamp may correct.
        self.kept[0] = np.minimum.accumulate(self.kept[0, ::-1])[::-1]
        if self.done == 0:
            self.start_s = self._samples(self._sensors()[0])[1][0]
        fresh.clear()

    def _waits(self) -> bool:
        """Whether a sensor's last sample came before the piece's end, and only just."""
        times_s = self.kept[0]
        latest = (
            times_s[timing.present(x)].max(initial=-np.inf) for x in self._sensors()
        )
        return any(times_s[-1] - WAIT_S < last_s < self._due_s() for last_s in latest)

    def pieces(self, rows: Iterable[Row]) -> Iterator[Floats]:
        """The first window's samples, then each later 2 s, as soon as they are in."""
        fresh: list[list[float]] = []
        due_s = self._due_s()
        for time_s, values in rows:
            fresh.append([time_s, *values])
            if len(fresh) > STOPPED_S * self.fs:
                ask = argument("time_column", "none")
                raise InputError(f"its clock has stopped; to ignore it, give {ask}")
            if time_s < due_s:
                continue
            self._take(fresh)
            while time_s >= (due_s := self._due_s()) and not self._waits():
                yield self._piece()
                unused = np.sum(self.kept[0] >= due_s)
                self.kept = self.kept[:, -unused - int(KEPT_S * self.fs) :]
        if fresh:
            self._take(fresh)
        last_s = self._samples(self._sensors()[0])[1][-1] if self.kept.size else 0.0
        while last_s >= self._due_s():
            yield self._piece()
        if self.done == 0:
            check_duration(min(last_s + 1 / self.fs, WINDOW_S - 1 / self.fs))  # refuses
