"""What does a rising column count: a unit of time, ticks, or the samples themselves?"""

from dataclasses import dataclass

import numpy as np

from ppgbook.checks.validation import CLOCK_TOLERANCE
from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.stamps import (
    Count,
    as_count,
    samples_in,
    sampling_step,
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


def pace_of(stamps: Floats, layout: Layout, column: int, options: Options) -> Pace:
    """Believe a unit that is known, then the given rate, and only then a guess."""
    if layout.is_dated(column):
        return Pace("s")
    name, fs = layout.names[column], options.fs
    label, declared = (
        f"{name} {layout.units[column]}",
        is_declared(layout, column, options),
    )
    stamps = without_strays(stamps)
    count, rising = as_count(stamps), unwrapped(stamps)
    steps = np.diff(rising)
    by_one = np.mean(steps == 1) > 0.9
    whole = not (stamps % 1).any()
    counter = naming.has(label, naming.TICKS) or (whole and naming.is_counter(name))
    counter = counter or bool(count and count.stride == 1 and not declared)
    asked = options.time_unit if declared or not counter else None
    epoch = None if counter and count == Count(1, 1) else clock.epoch_unit(rising)
    if unit := asked or naming.time_unit_in(label) or epoch:
        return Pace(unit)
    guess = Pace() if counter else Pace(clock.guess_unit(rising), guessed=True)
    if not fs:
        return guess
    if count and (counter or by_one):
        return Pace(count=count)
    if not declared and steps.min() < -2 * np.median(steps):  # it starts again
        return Pace(count=count)
    step = clock.usual_step(rising) or np.ptp(rising) / len(steps)
    if (samples := samples_in(steps)) is not None:  # rows may have been lost
        step = sampling_step(steps)
    near = NEAR if declared else 1 + CLOCK_TOLERANCE if count else NEARER
    for unit, unit_s in clock.SECONDS.items():
        if guess and 1 / near < step * unit_s * fs < near:
            return Pace(unit)
    # Ticks are whole numbers, and each row has its own. What is neither is seconds.
    no_ticks = not whole or guess.unit == "s"
    users = options.given_fs and not options.only_stated
    named = naming.has(name, naming.TIME) or np.mean(steps != 0) > 0.5
    if declared and named and guess and (no_ticks or not users):
        return guess
    if count or no_ticks or samples is None:
        return Pace(count=count)
    short = samples < 5
    return Pace(tick_s=float(samples[short].sum() / steps[short].sum() / fs))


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
