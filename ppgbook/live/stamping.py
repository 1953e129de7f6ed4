"""When was each line of a stream taken? Its clock or counter says, or else the rate."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from math import isnan

import numpy as np

from ppgbook.checks.validation import CLOCK_TOLERANCE, check_rate
from ppgbook.checks.wording import argument
from ppgbook.io import clock, stamps
from ppgbook.io.formats.serial_port import Lines, Row
from ppgbook.io.tables import which_clock, which_unit
from ppgbook.io.tables.timing import if_no_loss
from ppgbook.io.tables.which_unit import Pace
from ppgbook.recording import InputError

HOST_CLOCK_TOLERANCE = 0.1  # a receiver's stamps come in bursts
IN_A_BURST = 5  # rows that seem to come this many times too fast are of one burst
RESTART_S = 4.0  # the gap where a clock was reset: enough to start the method afresh


class Stamping:
    """Gives a stream's rows, with the time in s in place of each stamp."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.report, self.pace = lines, lines.report, Pace()
        given = lines.options.fs
        if lines.clock is not None:
            given = self._follow(lines.clock, given)
        self.fs = check_rate(given)
        self.counted = not (self.pace.unit or self.pace.tick_s)

    def _follow(self, column: int, fs: float | None) -> float | None:
        """Take up a column, if its first stamps are sound. Return the rate to use."""
        layout, options = self.lines.form.layout, self.lines.options
        tried = which_clock.candidate(layout, column, options)
        name = repr(layout.names[column])
        fastest = IN_A_BURST * (fs or np.inf)
        in_order = tried.rising or tried.agrees(fs or tried.fs)
        believed = tried.plausible and in_order and tried.fs < fastest
        first = np.array([*map(self.lines.read_stamp, layout.values(column))])
        self.first = stamps.without_strays(first[np.isfinite(first)])
        self.step = stamps.forward_step(self.first)
        if not (self.step and tried.pace) or (tried.pace.unit and not believed):
            self.report(f"warning: {name} is no sound clock, so lost lines go unseen")
            return fs
        self.pace = tried.pace
        which_unit.report(self.pace, self.first, layout, column, options)
        if not self.pace.unit:
            return fs
        measured = tried.fs
        with suppress(InputError):  # the first lines may hold too few bursts
            times_s = stamps.unwrapped(self.first) * clock.SECONDS[self.pace.unit]
            measured = clock.regular(times_s[None], [], times_s, fs).fs
        measured = measured if measured < fastest else tried.fs
        tolerance = HOST_CLOCK_TOLERANCE if self.lines.dated else CLOCK_TOLERANCE
        if fs and abs(measured / fs - 1) <= tolerance:
            return fs
        if fs:
            self.report(
                f"warning: the times in {name} give about {measured:.3g} Hz, and are "
                f"followed. To overrule them, give {argument('time_column', 'none')}"
            )
        return measured

    def _without_strays(self) -> Iterator[Row]:
        """The rows. One whose stamp leaps waits for the next, which may belie it."""
        before, held = self.first[0] - self.step, None
        for stamp, values in self.lines:
            if held:
                stray = stamps.is_stray(before, held[0], stamp, self.step)
                before = min(before + self.step, stamp) if stray else held[0]
                yield before, held[1]
                held = None
            if abs(stamp - before) > 2 * self.step:
                held = stamp, values
                continue
            before = before if isnan(stamp) else stamp
            yield stamp, values
        if held and 0 < held[0] - before <= stamps.FAR * self.step:
            yield held

    def _restart(self, time_s: float) -> float:
        self.report(
            f"warning: the clock was reset at {time_s:.0f} s; a gap is put there"
        )
        return RESTART_S

    def _by_counter(self, count: stamps.Count) -> Iterator[Row]:
        before, low, high = self.first[0], self.first[1:].min(), self.first[:-1].max()
        place, skipped = -1.0, False
        leaps: deque[float] = deque(maxlen=100)  # the latest unusual steps
        for stamp, values in self._without_strays():
            stamp = before if isnan(stamp) else stamp
            if count.size == 1 and stamp == before and all(map(isnan, values)):
                continue  # if it was a sample, the counter's next step will say so
            low, high = min(low, stamp), max(high, stamp)
            if (step := stamp - before) not in (0, count.stride):
                leaps.append(step)
                lost = float(count.lost(step, count.cycle(np.array(leaps), high - low)))
                if lost > clock.DAY_S * self.fs:
                    lost = round(self._restart(place / self.fs) * self.fs)
                elif lost and not skipped:
                    self.report(f"warning: the counter skips samples; {if_no_loss()}")
                    skipped = True
                place += lost
            before, place = stamp, place + 1
            yield place / self.fs, values

    def _by_clock(self, unit_s: float) -> Iterator[Row]:
        before, now_s, latest_s, unstamped = self.first[0], 0.0, 0.0, 0
        for stamp, values in self._without_strays():
            if isnan(stamp):
                unstamped += 1
                yield latest_s + unstamped / self.fs, values
                continue
            moved_s = (stamp - before) * unit_s
            if stamp < before - 2 * self.step:
                seconds = np.array([before, stamp, self.step]) * unit_s
                cycle_s = stamps.cycle_of(before, stamp, self.step) * unit_s
                moved_s += cycle_s or stamps.cycle_of(*seconds)
            now_s += moved_s if -1 <= moved_s <= clock.DAY_S else self._restart(now_s)
            before, latest_s, unstamped = stamp, max(latest_s, now_s), 0
            yield latest_s, values

    def __iter__(self) -> Iterator[Row]:
        if self.pace.count:
            return self._by_counter(self.pace.count)
        if self.pace:
            return self._by_clock(
                self.pace.tick_s or clock.SECONDS[str(self.pace.unit)]
            )
        return ((k / self.fs, values) for k, (_, values) in enumerate(self.lines))
