"""What does a rising column count: a unit of time, ticks, or the samples themselves?"""

from dataclasses import dataclass

import numpy as np

from ppgbook.checks.validation import CLOCK_TOLERANCE
from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.stamps import (
    EXACT,
    Count,
    as_count,
    is_coarse,
    samples_in,
    unwrapped,
    without_strays,
)
from ppgbook.io.tables import naming
from ppgbook.io.tables.layout import Layout
from ppgbook.recording import Floats

# A given rate confirms a unit if the two agree within a ratio. A column that only
# climbs like a clock must come closer than one that is declared to be a clock.
NEAR, NEARER = 1.5, 1.12


@dataclass(frozen=True)
class Pace:
    """What a column's stamps are worth. With no field set, they time nothing."""

    unit: str | None = None
    guessed: bool = False  # nothing but the size of the steps speaks for that unit
    tick_s: float | None = None  # found from the given rate
    count: Count | None = None

    def __bool__(self) -> bool:
        return bool(self.unit or self.tick_s or self.count)


def is_declared(layout: Layout, column: int, options: Options) -> bool:
    """Whether the user, its name or its place says that a column holds times."""
    name = layout.names[column]
    first = column == 0 and naming.is_unnamed(name)
    asked = options.want_ppg and options.time_column is not None
    return asked or first or naming.has(name, naming.TIME) or layout.is_dated(column)


def _in_ticks(steps: Floats, fs: float, declared: bool) -> Pace:
    """Whole numbers in no known unit, measured against the given rate."""
    if (samples := samples_in(steps)) is None:
        return Pace()
    short = samples < 5
    tick = samples[short].sum() / steps[short].sum()  # in samples
    rounded = np.median(np.abs(steps * tick - samples)) < tick + EXACT
    # A running total varies by more than rounding explains.
    return Pace(tick_s=float(tick / fs)) if declared or rounded else Pace()


def _confirmed_unit(rising: Floats, fs: float, near: float) -> str | None:
    """The unit in which stamps give about this rate, with or without lost rows."""
    steps = np.diff(rising)
    step = clock.usual_step(rising) or steps.mean()
    if (samples := samples_in(steps)) is not None and not is_coarse(steps):
        step = steps.sum() / samples.sum()
    ratios = {unit: step * unit_s * fs for unit, unit_s in clock.SECONDS.items()}
    return next((unit for unit in ratios if 1 / near < ratios[unit] < near), None)


def pace_of(stamps: Floats, layout: Layout, column: int, options: Options) -> Pace:
    """Believe a unit that is known, then the given rate, and only then a guess."""
    if layout.is_dated(column):
        return Pace("s")
    name, fs = layout.names[column], options.fs
    label = f"{name} {layout.units[column]}"
    declared = is_declared(layout, column, options)
    stamps = without_strays(stamps)
    count, rising = as_count(stamps), unwrapped(stamps)
    steps, whole = np.diff(rising), not (stamps % 1).any()
    ticks = naming.has(label, naming.TICKS)
    numbering = whole and naming.is_counter(name)
    counter = ticks or numbering or bool(count and count.stride == 1 and not declared)

    asked = options.time_unit if declared or not counter else None
    epoch = None if counter and count == Count(1, 1) else clock.epoch_unit(rising)
    if unit := asked or naming.time_unit_in(label) or epoch:
        return Pace(unit)
    guess = Pace() if counter else Pace(clock.guess_unit(rising), guessed=True)
    if not fs:
        return guess

    coarse = (ticks or naming.has(name, naming.TIME)) and is_coarse(steps)
    if count and not coarse and (counter or np.mean(steps == 1) > 0.9):
        return Pace(count=count)
    if not declared and steps.min() < -2 * np.median(steps):  # it starts again
        return Pace(count=count)
    near = NEAR if declared else 1 + CLOCK_TOLERANCE if count else NEARER
    if guess and (unit := _confirmed_unit(rising, fs, near)):
        return Pace(unit)

    # No unit fits the rate. Fractions and seconds are no ticks, and so no guess.
    no_ticks = not whole or guess.unit == "s"
    users = options.given_fs and not options.only_stated
    clocklike = naming.has(name, naming.TIME) or np.mean(steps != 0) > 0.5
    if declared and clocklike and guess and (no_ticks or not users):
        return guess
    if coarse:
        return Pace()
    return Pace(count=count) if count or no_ticks else _in_ticks(steps, fs, declared)


def report(
    pace: Pace, stamps: Floats, layout: Layout, column: int, options: Options
) -> None:
    """Say how a column was read, and what to do if that is in doubt."""
    name, fs, unit = repr(layout.names[column]), argument("fs"), argument("time_unit")
    declared = is_declared(layout, column, options)
    if layout.is_dated(column):
        options.report(f"time: {name}, a date or time of day")
    elif pace.unit:
        steps, doubt = np.diff(stamps), ""
        if np.mean(steps == 1) > 0.9:
            doubt = f"it rises by 1 a row, so if it counts samples, give {fs}"
        elif naming.is_unnamed(layout.names[column]) and np.mean(steps == 0) > 0.2:
            doubt = f"it repeats, so if it counts packets, give {fs}"
        elif not declared:
            doubt = f"if it is no clock, or counts ticks, give {fs}"
        elif 0 < clock.usual_step(stamps) * clock.SECONDS[pace.unit] < 9e-4:
            doubt = f"if the rate is not over 1000 Hz, give {unit}"
        if doubt and pace.guessed:
            options.report(f"warning: {name} is taken to be in {pace.unit}; {doubt}")
        options.report(f"time: {name}, in {pace.unit}")
    elif pace.count and (pace.count.stride == 1 or not declared):
        what = "samples" if pace.count.size == 1 else "packets"
        options.report(f"time: {name} counts {what}")
    else:
        guess = clock.guess_unit(stamps)
        step_s = (clock.usual_step(stamps) or np.inf) * clock.SECONDS[guess]
        options.report(
            f"warning: the unit of {name} is not known, so the rate is the given "
            f"{options.fs:g} Hz. If it is in {guess}, the rate is {1 / step_s:.3g} Hz: "
            f"then give {argument('time_unit', guess)}"
        )
