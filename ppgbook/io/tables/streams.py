"""What are a table's samples, on an even clock? This asks all the other questions."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ppgbook.checks.gaps import hold
from ppgbook.checks.validation import MAX_DURATION_S, MAX_FS, without_vast
from ppgbook.io.clock import Stream
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming, which_clock, which_date
from ppgbook.io.tables.layout import Layout
from ppgbook.io.tables.preamble import ORIGIN, start_and_rate
from ppgbook.io.tables.timing import Timing, on_even_clock, timing_of
from ppgbook.io.tables.which_signals import chosen_columns, liveliest
from ppgbook.recording import Bools, Floats, InputError

# Gives the chosen columns whole, as floats, unless they have too many rows.
Load = Callable[[Layout, list[int], float], dict[int, Floats]]


def _varies(values: Floats) -> bool:
    highest = np.fmax.reduce(values, initial=-np.inf)  # fmax skips NaN
    return bool(highest > np.fmin.reduce(values, initial=np.inf))


def _sample_rows(
    stamps: Floats, signals: list[Floats], layout: Layout, time: int, options: Options
) -> slice | Bools:
    """The rows from the first time stamp to the last row that holds anything.

    An empty row that a counter passes over is left out too: it is a marker's.
    """
    empty = np.ones(len(stamps), dtype=bool)
    for signal in signals:
        empty &= np.isnan(signal)
    stamped = ~np.isnan(stamps)
    rows = slice(np.argmax(stamped), len(stamps) - np.argmin((empty & ~stamped)[::-1]))
    if not empty.any() or not which_clock.candidate(layout, time, options).counts:
        return rows
    keep = np.zeros(len(stamps), dtype=bool)
    keep[rows] = True
    return keep & ~(empty & (np.diff(hold(stamps[None])[0], prepend=np.nan) == 0))


def _on_one_clock(load: Load, layout: Layout, options: Options) -> Streams:
    """The signals that are wanted, all timed by one column or by the rate."""
    time = which_clock.time_column(layout, options)
    groups, axes = chosen_columns(layout, time, options)
    signals = sum(groups, axes)
    fastest = min(options.fs, MAX_FS) if options.fs and time is None else MAX_FS
    wanted = sorted({*signals} if time is None else {*signals, time})
    found = load(layout, wanted, MAX_DURATION_S * fastest + 2)
    groups = [g for g in groups if any(_varies(found[k]) for k in g)] or groups[:1]

    rows: slice | Bools = slice(None)
    if time is not None:
        kept = [found[k] for k in sum(groups, axes)]
        rows = _sample_rows(found[time], kept, layout, time, options)
    if (count := len(found[wanted[0]][rows])) < 3:
        raise InputError(f"it is too short: {count} rows, and one window is 8 s")
    if time is None:
        assert options.fs  # or else chosen_columns has asked for it
        timing, origin = Timing(np.arange(count) / options.fs, counted=True), None
    else:
        timing = timing_of(found[time][rows], layout, time, options)
        origin = which_date.origin(layout, time, timing.times_s[0])
    values = {
        tuple(group): without_vast(np.array([found[k][rows] for k in group]))
        for group in [*groups, axes]
    }
    found.clear()  # a long file's columns are large

    def stream(chosen: list[int]) -> Stream:
        names = [layout.names[k] for k in chosen]
        shared = len(chosen) < len(layout.names)
        even = on_even_clock(values[tuple(chosen)], names, timing, shared, options)
        if timing.public or (groups and axes):
            return replace(even, origin=origin)
        start = origin and origin + timedelta(seconds=even.start_s or 0)
        return replace(even, origin=start, start_s=None)

    colours = map(stream, groups)
    pulse = liveliest(next(colours), colours, options) if groups else None
    return pulse, stream(axes) if axes else None


def _below_preamble(
    load: Load, layout: Layout, options: Options, start_s: float, fs: float
) -> Streams:
    """The signals of a table whose first two rows gave this start and this rate."""

    def load_samples(*arguments: Any) -> dict[int, Floats]:
        return {k: column[1:] for k, column in load(*arguments).items()}

    from_rate_on = replace(layout, skip=layout.skip + 1, sample=layout.sample[1:])
    untimed = replace(options, fs=fs, time_column="none")
    ppg, acc = _on_one_clock(load_samples, from_rate_on, untimed)
    timed = partial(replace, start_s=start_s, origin=ORIGIN)
    return ppg and timed(ppg), acc and timed(acc)


def read_table(load: Load, layout: Layout, options: Options) -> Streams:
    """The PPG and the acceleration in a table, each on its own clock if it has one."""
    if options.on_table:
        options.on_table(load, layout)
        return None, None
    if stated := start_and_rate(layout):
        return _below_preamble(load, layout, options, *stated)
    layout = which_clock.fit_header(layout, options)
    pulse, motion = replace(options, want_acc=False), replace(options, want_ppg=False)
    if options.want_ppg and options.want_acc:
        clocks = [which_clock.time_column(layout, part) for part in (pulse, motion)]
        if clocks[0] != clocks[1] and not naming.is_unnamed(layout.names[0]):
            ppg = _on_one_clock(load, layout, pulse)[0]
            return ppg, _on_one_clock(load, layout, motion)[1]
    return _on_one_clock(load, layout, options)
