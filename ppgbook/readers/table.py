"""One reader for every delimited text file."""

import io
from dataclasses import replace
from typing import IO

import numpy as np

from ppgbook.gaps import hold
from ppgbook.readers import columns, roles
from ppgbook.readers.clock import SECONDS, Stream, guess_unit, regular
from ppgbook.readers.colours import liveliest
from ppgbook.readers.layout import (
    CLOCK,
    HEAD_BYTES,
    Layout,
    encoding_of,
    layout_of,
)
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.rows import read_columns
from ppgbook.recording import Bools, Floats, InputError
from ppgbook.validation import MAX_DURATION_S, MAX_FS


def _seconds(stamps: Floats, layout: Layout, column: int, options: Options) -> Floats:
    """A time column in seconds, saying how it was read."""
    name = layout.names[column]
    if not np.isfinite(stamps[~np.isnan(stamps)]).all() or np.isnan(stamps).all():
        raise InputError(
            f"its time column, {name!r}, is empty or has an infinite value"
        )
    stamps = hold(stamps[None])[0]
    if any(map(CLOCK.fullmatch, layout.values(column)[:3])):
        options.report(f"time: {name!r}, a date or time of day")
        return stamps
    unit = options.time_unit or columns.time_unit_in(f"{name} {layout.units[column]}")
    if unit is None and stamps[0] < 1e8 and (np.diff(stamps) == 1).all():
        if options.fs:
            options.report(f"time: {name!r} counts samples")
            return stamps / options.fs
        options.report(
            f"warning: {name!r} rises by 1 a row and is taken to be in ms; "
            "if it counts samples, give --fs"
        )
    unit = unit or guess_unit(stamps)
    options.report(f"time: {name!r}, in {unit}")
    return stamps * SECONDS[unit]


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


def _missing_rate(names: list[str], options: Options) -> InputError:
    clocks = [name for name in names if columns.has(name, columns.TIME)]
    cause = "there is no time column"
    if clocks and options.time_column is None:
        cause = f"the times in {clocks[0]!r} are not numbers, h:mm:ss or dates"
    return InputError(
        f"the sampling rate is missing: {cause}, so give --fs. "
        f"The columns are {columns.listed(names)}"
    )


def _read(text: IO[str], layout: Layout, options: Options) -> Streams:
    """The signals that are wanted, all on one time column."""
    text.seek(0)
    names, own_fs = layout.names, roles.empatica_rate(layout)
    start_s = None
    if own_fs:
        start_s = roles.empatica_start(layout)
        layout = replace(layout, skip=layout.skip + 1, sample=layout.sample[1:])
    time = None if own_fs else roles.time_column(layout, options)
    free = [
        k
        for k in roles.numeric_columns(layout) or range(len(names))
        if k != time and not columns.has(names[k], columns.TIME)
    ]
    groups, axes = roles.signal_columns(names, free, options)
    fs = own_fs or options.fs
    if time is None and not fs:
        raise _missing_rate(names, options)
    wanted = {*axes, *sum(groups, []), *([] if time is None else [time])}
    max_rows = MAX_DURATION_S * (fs if fs and time is None else MAX_FS) + 2
    found = read_columns(text, layout, sorted(wanted), max_rows)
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
        stamps = _seconds(stamps, layout, time, options)
    elif own_fs:
        values = values[:, 1:]  # below the line that gave the rate

    def stream(chosen: list[int], first: int) -> Stream:
        rows = values[first : first + len(chosen)]
        labels = [names[k] for k in chosen]
        own = _own_rows(rows, labels, options)
        keep = slice(None) if own is None else own
        if stamps is not None:
            return regular(rows[:, keep], labels, stamps[keep])
        assert fs is not None
        if own is None:
            return Stream(rows, labels, fs, start_s)
        even = regular(rows[:, own], labels, np.flatnonzero(own) / fs)
        return replace(even, start_s=None)

    firsts = np.cumsum([0, *map(len, groups)])
    colours = map(stream, groups, firsts)
    pulse = liveliest(next(colours), colours, options) if groups else None
    return pulse, stream(axes, firsts[-1]) if axes else None


def read_table(file: IO[bytes], options: Options) -> Streams:
    """The PPG and the acceleration in a seekable text file."""
    encoding = encoding_of(file.read(HEAD_BYTES))
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace")
    layout = layout_of(text.read(HEAD_BYTES))
    pulse, motion = replace(options, want_acc=False), replace(options, want_ppg=False)
    both = options.want_ppg and options.want_acc
    if both and roles.time_column(layout, pulse) != roles.time_column(layout, motion):
        return _read(text, layout, pulse)[0], _read(text, layout, motion)[1]
    return _read(text, layout, options)
