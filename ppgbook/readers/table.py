"""From a table of any format to the PPG and the acceleration, on even clocks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ppgbook.readers import columns, roles, timing
from ppgbook.readers.clock import Stream, regular
from ppgbook.readers.colours import liveliest
from ppgbook.readers.layout import Layout
from ppgbook.readers.mixed import refuse_mixed_sensors
from ppgbook.readers.options import Incomplete, Options, Streams
from ppgbook.recording import Bools, Floats, InputError
from ppgbook.validation import MAX_DURATION_S, MAX_FS

# Gives the chosen columns whole, as floats, unless they have too many rows.
Load = Callable[[Layout, list[int], float], dict[int, Floats]]


def _varies(values: Floats) -> bool:
    return bool(
        np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf)
    )


def _own_rows(values: Floats, names: list[str], options: Options) -> Bools | None:
    """The rows of a sensor that fills only some of them; None for any other."""
    present = ~np.logical_and.reduce(np.isnan(values))
    if np.sum(present[1:] & ~present[:-1]) <= max(50, 0.1 * present.sum()):
        return None
    share = f"{present.mean():.0%} of the rows"
    options.report(f"{columns.listed(names)}: on {share}, which set the rate")
    return present


def _without_events(values: Floats, stamps: Floats) -> tuple[Floats, Floats]:
    """Drop empty rows that fall between two samples, as a marker's row does."""
    present = ~np.logical_and.reduce(np.isnan(values))
    if present.all() or present.sum() < 3:
        return values, stamps
    steps = np.diff(stamps[present])
    no_hole = np.concatenate([[False], steps < 1.5 * np.median(steps), [False]])
    keep = present | ~no_hole[np.cumsum(present)]
    return values[:, keep], stamps[keep]


def _ask(layout: Layout, options: Options, *, signal: bool, rate: bool) -> Incomplete:
    """One message that asks for all that is missing."""
    names, asks = layout.names, []
    if signal:
        what, flag = ("PPG", "ppg") if options.want_ppg else ("acceleration", "acc")
        asks.append(
            f"cannot tell which column is the {what}; name it with --{flag}-columns"
        )
    if rate:
        clocks = [name for name in names if columns.has(name, columns.TIME)]
        cause = "there is no time column"
        if clocks and options.time_column is None:
            cause = f"the times in {clocks[0]!r} are not numbers, h:mm:ss or dates"
        asks.append(f"the sampling rate is missing: {cause}, so give --fs")
    return Incomplete(
        f"{'. Also, '.join(asks)}. The columns are {layout.described()}"
        + ". If the comma is a decimal mark, add a header line"
        * (signal and names == ["column 1", "column 2"] and layout.delimiter == ",")
    )


def chosen_columns(
    layout: Layout, time: int | None, options: Options
) -> tuple[list[list[int]], list[int]]:
    """Groups of columns that may be the PPG, and the axes; or a request for more."""
    free = roles.free_columns(layout, time, options)
    groups, axes = roles.signal_columns(layout.names, free, options)
    if not options.waveform:
        refuse_mixed_sensors(layout, sum(groups, []) + axes or free)
    no_signal = not (groups if options.want_ppg else axes)
    no_rate = time is None and not options.fs
    if no_signal or no_rate:
        raise _ask(layout, options, signal=no_signal, rate=no_rate)
    return groups, axes


def _read(load: Load, layout: Layout, options: Options) -> Streams:
    """The signals that are wanted, all on one time column."""
    names, own_fs = layout.names, roles.empatica_rate(layout)
    start_s = None
    if own_fs:
        start_s = roles.empatica_start(layout)
        layout = replace(layout, skip=layout.skip + 1, sample=layout.sample[1:])
    time = None if own_fs else timing.time_column(layout, options)
    fs = own_fs or options.fs
    groups, axes = chosen_columns(layout, time, replace(options, fs=fs))
    wanted = {*axes, *sum(groups, []), *([] if time is None else [time])}
    max_rows = MAX_DURATION_S * (min(fs, MAX_FS) if fs and time is None else MAX_FS) + 2
    found = load(layout, sorted(wanted), max_rows)
    groups = [g for g in groups if any(_varies(found[k]) for k in g)] or groups[:1]
    used = sum(groups, []) + axes
    values = np.array([found[k] for k in used])
    stamps = None if time is None else found[time]
    found.clear()
    if stamps is not None:  # outside its time stamps, only a filled row has a place
        first = np.argmax(~np.isnan(stamps))
        blank = np.logical_and(np.isnan(stamps), np.isnan(values).all(axis=0))
        spare = np.argmin(blank[::-1])
        rows = slice(first, len(stamps) - spare)
        values, stamps = values[:, rows], stamps[rows]
    if values.shape[1] < 3:
        raise InputError(
            f"it is too short: {values.shape[1]} rows, and one window is 8 s"
        )
    if time is not None and stamps is not None:
        stamps = timing.seconds(stamps, layout, time, options)
    elif own_fs:
        values = values[:, 1:]  # below the line that gave the rate

    def stream(chosen: list[int], first: int) -> Stream:
        rows = values[first : first + len(chosen)]
        labels = [names[k] for k in chosen]
        shared = stamps is not None or len(chosen) < len(names)
        own = _own_rows(rows, labels, options) if shared else None
        keep = slice(None) if own is None else own
        if stamps is not None:
            rows, times = _without_events(rows[:, keep], stamps[keep])
            return regular(rows, labels, times)
        assert fs is not None
        if own is None:
            return Stream(rows, labels, fs, start_s)
        even = regular(rows[:, own], labels, np.flatnonzero(own) / fs)
        return replace(even, start_s=None)

    firsts = np.cumsum([0, *map(len, groups)])
    colours = map(stream, groups, firsts)
    pulse = liveliest(next(colours), colours, options) if groups else None
    return pulse, stream(axes, firsts[-1]) if axes else None


def read_table(load: Load, layout: Layout, options: Options) -> Streams:
    """The PPG and the acceleration in a table, each on its own clock if it has one."""
    layout = timing.fit_header(layout, options)
    pulse, motion = replace(options, want_acc=False), replace(options, want_ppg=False)
    if options.want_ppg and options.want_acc:
        clocks = [timing.time_column(layout, part) for part in (pulse, motion)]
        if clocks[0] != clocks[1] and not columns.is_unnamed(layout.names[0]):
            return _read(load, layout, pulse)[0], _read(load, layout, motion)[1]
    return _read(load, layout, options)
