"""What each column of a table is for, judged by its name and its first rows."""

import pandas as pd

from ppgbook.readers import columns
from ppgbook.readers.dates import CLOCK, parse_dates
from ppgbook.readers.layout import Layout
from ppgbook.readers.options import Options
from ppgbook.readers.timing import candidate


def empatica_rate(layout: Layout) -> float | None:
    """An E4 file has no names: line 1 is its start, and line 2 its rate."""
    first = layout.numbers(0)
    if len(first) < 3 or first[1] not in (1, 4, 32, 64):
        return None
    dated = CLOCK.fullmatch(layout.sample[0][0])
    return float(first[1]) if first[0] > 1e9 or dated else None


def empatica_start(layout: Layout) -> float:
    """Line 1 of an E4 file in Unix time, whether it is written so or as a date."""
    if CLOCK.fullmatch(layout.sample[0][0]):
        return float(parse_dates(pd.Series(layout.sample[0][:1]))[0, 0])
    return float(layout.numbers(0)[0])


def free_columns(layout: Layout, time: int | None, options: Options) -> list[int]:
    """The columns of numbers that are not clocks or counters."""
    names = layout.names
    numeric = layout.numeric_columns() or range(len(names))
    free = [k for k in numeric if k != time and not columns.has(names[k], columns.TIME)]
    unnamed = [k for k in free if columns.is_unnamed(names[k])]
    counters = [k for k in unnamed if candidate(layout, k, options).rising]
    return [k for k in free if k not in counters] or free


def signal_columns(
    names: list[str], free: list[int], options: Options
) -> tuple[list[list[int]], list[int]]:
    """Candidate groups of PPG columns, and the accelerometer's. Either may be empty."""
    groups, axes = [], []
    if options.want_ppg and options.ppg_columns:
        groups = [columns.named(options.ppg_columns, names)]
    if options.want_acc and options.acc_columns:
        axes = columns.named(options.acc_columns, names)
    elif options.want_acc:
        axes = [k for k in columns.motion(names) if k not in sum(groups, [])]
    rest = [k for k in free if k not in axes and not columns.is_counter(names[k])]
    if not options.want_ppg:
        foreign = any(columns.has(names[k], "gyro?\\w*|ppg|bvp") for k in rest)
        bare = len(rest) == 2 and all(columns.is_unnamed(names[k]) for k in rest)
        axes = axes or (rest if (len(rest) in (1, 3) or bare) and not foreign else [])
    elif not groups:
        motion = columns.motion(names) if len(rest) > 1 else []
        rest = [k for k in rest if k not in motion]
        if len(free) == 1 and not axes:  # a lone column may be called anything
            rest = free
        groups = columns.optical(names) or ([rest] if len(rest) == 1 else [])
        if groups and sum(columns.has(names[k], r"^ch \d+") for k in groups[0]) > 1:
            every = columns.listed([names[k] for k in groups[0]])
            options.report(f"warning: if {every} are not all PPG, give --ppg-columns")
    return groups, axes
