"""Which columns, or labelled channels, hold the PPG and the acceleration?"""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from ppgbook.checks.quality import NOISE_AT_MOST, rhythm
from ppgbook.checks.validation import VAST
from ppgbook.checks.wording import argument
from ppgbook.io.clock import Stream
from ppgbook.io.options import Incomplete, Options, Streams
from ppgbook.io.tables import naming
from ppgbook.io.tables.layout import Layout, is_value, refuse_hexadecimal
from ppgbook.io.tables.which_clock import candidate
from ppgbook.recording import Bools, Floats, InputError

MANY_COLUMNS = 24  # so many without a name are likelier to be a batch of samples
MAX_UNCHOSEN = 8  # columns that are searched for mixed sensors, if none was chosen
MAX_TAGS = 40
MIN_TURNS = 6  # a label that changes less often marks phases, such as rest and run
MIN_JUMP = 5.0  # a change of sensor moves the value this many times the usual step


def free_columns(layout: Layout, time: int | None, options: Options) -> list[int]:
    """The columns of numbers that are not clocks or counters."""
    names = layout.names
    numeric = layout.numeric_columns() or range(len(names))
    free = [k for k in numeric if k != time and not naming.has(names[k], naming.TIME)]
    unnamed = [k for k in free if naming.is_unnamed(names[k])]
    counters = [k for k in unnamed if candidate(layout, k, options).rising]
    return [k for k in free if k not in counters] or free


def signal_columns(
    names: list[str], free: list[int], options: Options
) -> tuple[list[list[int]], list[int]]:
    """Candidate groups of PPG columns, and the accelerometer's. Either may be empty."""
    groups, axes = [], []
    if options.want_ppg and options.ppg_columns:
        groups = [naming.named(options.ppg_columns, names)]
    if options.want_acc and options.acc_columns:
        axes = naming.named(options.acc_columns, names)
    elif options.want_acc:
        axes = [k for k in naming.motion(names) if k not in sum(groups, [])]
    rest = [k for k in free if k not in axes and not naming.is_counter(names[k])]
    if not options.want_ppg:
        foreign = any(
            naming.is_other(names[k]) or naming.has(names[k], naming.PPG) for k in rest
        )
        bare = len(rest) == 2 and all(naming.is_unnamed(names[k]) for k in rest)
        axes = axes or (rest if (len(rest) in (1, 3) or bare) and not foreign else [])
    elif not groups:
        motion = naming.motion(names) if len(rest) > 1 else []
        rest = [k for k in rest if k not in motion]
        if len(free) == 1 and not axes:  # a lone column may be called anything
            rest = free
        rest = [k for k in rest if not naming.is_other(names[k])]
        groups = naming.optical(names) or ([rest] if len(rest) == 1 else [])
        if groups and sum(naming.has(names[k], r"^ch \d+") for k in groups[0]) > 1:
            every = naming.listed([names[k] for k in groups[0]])
            ask = f"give {argument('ppg_columns')}"
            options.report(f"warning: if {every} are not all PPG, {ask}")
    return groups, axes


def _takes_turns(tags: pd.Series, values: pd.Series) -> bool:
    """Whether the values are several series, which the tags tell apart."""
    turns: Bools = tags.to_numpy()[1:] != tags.to_numpy()[:-1]
    numbered = all(map(is_value, tags.unique()))  # as a gain or a status may be
    if turns.sum() < max(MIN_TURNS, 0.02 * len(turns) * numbered):
        return False
    if naming.recognised(list(tags.unique())) > 1:
        return True
    # At a turn, the value leaps from the row above to where its own series left off.
    own_steps = values.groupby(tags).diff().abs()
    varying = (own_steps.groupby(tags).max() > 0).sum() > 1
    if (resumed := own_steps.iloc[1:][turns].dropna()).empty:  # no tag comes back
        return False
    usual = max(own_steps.mean(), resumed.median())
    jump = np.median(np.abs(np.diff(values))[turns])
    return bool(varying and values.nunique() > MAX_TAGS and jump > MIN_JUMP * usual)


def refuse_mixed_sensors(layout: Layout, signals: list[int]) -> None:
    """Raise if a signal's column holds different sensors in different rows."""
    columns = zip_longest(*layout.sample, fillvalue="")
    rows = pd.DataFrame(dict(enumerate(islice(columns, len(layout.names)))))
    for k, name in enumerate(layout.names[: rows.shape[1]]):
        measured = naming.has(name, naming.NOT_A_SIGNAL) or naming.recognised([name])
        if measured or not 1 < rows[k].nunique() <= MAX_TAGS:
            continue
        for signal in set(signals) & set(rows.columns) - {k}:
            values = pd.to_numeric(rows[signal].str.replace(",", "."), errors="coerce")
            sound = values.abs() <= VAST
            tags = rows[k][sound]
            if _takes_turns(tags, values[sound]):
                raise InputError(
                    f"its rows are of several sensors: {name!r} marks them "
                    f"{naming.listed(list(tags.unique()))}. Put each sensor in a "
                    "file or a column of its own, with one sample to a row"
                )


def _ask(
    layout: Layout, time: int | None, options: Options, *, signal: bool, rate: bool
) -> Incomplete:
    """One message that asks for all that is missing."""
    names, asks = layout.names, []
    if signal:
        what, short = ("PPG", "ppg") if options.want_ppg else ("acceleration", "acc")
        keyword = argument(f"{short}_columns")
        ask = f"cannot tell which column is the {what}; name it with {keyword}"
        free = [names[k] for k in free_columns(layout, time, options)]
        if options.want_ppg and free and all(map(naming.is_other, free)):
            ask = (
                f"it has no PPG: to judge by name, {naming.listed(free[:3])} is some "
                f"other signal. To use a column anyway, name it with {keyword}"
            )
        asks.append(ask)
    if rate:
        clocks = [name for name in names if naming.has(name, naming.TIME)]
        cause = "there is no time column"
        if time is not None:
            cause = f"{names[time][:40]!r} counts samples or ticks, in no unit of time"
        elif clocks and options.time_column is None:
            cause = f"the times in {clocks[0]!r} are not numbers, h:mm:ss or dates"
        asks.append(f"the sampling rate is missing: {cause}, so give {argument('fs')}")
    message = f"{'. Also, '.join(asks)}. The columns are {layout.described()}"
    if signal and names == ["column 1", "column 2"] and layout.delimiter == ",":
        message += ". If the comma is a decimal mark, add a header line"
    if signal and sum(map(naming.is_unnamed, names)) > MANY_COLUMNS:
        message = (
            f"its lines have {len(names)} values each. If those are successive "
            f"samples, put each on a row of its own. If not, {asks[0]}"
        )
    return Incomplete(message)


def _needs_rate(layout: Layout, time: int, options: Options) -> bool:
    """Whether the column that times the rows does so in no unit that can be known."""
    tried = candidate(layout, time, options)
    return not (tried.pace or np.isnan(tried.fs))


def chosen_columns(
    layout: Layout, time: int | None, options: Options
) -> tuple[list[list[int]], list[int]]:
    """Groups of columns that may be the PPG, and the axes; or a request for more."""
    free = free_columns(layout, time, options)
    if options.want_ppg:  # a column of two values is a switch, or a digital input
        free = [k for k in free if len(set(layout.values(k))) > 2] or free
    groups, axes = signal_columns(layout.names, free, options)
    signals = [k for k in sum(groups, axes) if not candidate(layout, k, options).rising]
    for k in signals or range(len(layout.names)):
        refuse_hexadecimal(layout.values(k))
    if not options.waveform:
        refuse_mixed_sensors(layout, sum(groups, axes) or free[:MAX_UNCHOSEN])
    no_signal = not (groups if options.want_ppg else axes)
    no_rate = not options.fs and (time is None or _needs_rate(layout, time, options))
    if no_signal or no_rate:
        raise _ask(layout, time, options, signal=no_signal, rate=no_rate)
    return groups, axes


def liveliest(preferred: Stream, others: Iterable[Stream], options: Options) -> Stream:
    """The preferred colour, unless it is noise and another has twice its rhythm."""
    for other in others:
        own = rhythm(preferred.values, preferred.fs)
        if own > NOISE_AT_MOST:
            break
        if rhythm(other.values, other.fs) > 2 * own:
            options.report(f"{naming.listed(preferred.names)}: no pulse, so left out")
            preferred = other
    return preferred


def as_stream(
    signals: Sequence[Floats], names: list[str], rates: list[float]
) -> Stream:
    """Labelled channels as one stream, which they can be only if they share a rate."""
    if len(set(rates)) > 1:
        raise InputError(f"{naming.listed(names)} differ in rate; name those to use")
    return Stream(np.array(signals), names, float(rates[0]))


def by_label(
    labels: list[str], load: Callable[[list[int]], Stream], options: Options
) -> Streams:
    """Load only the channels that were asked for, or that have the usual labels."""

    def stream(wanted: Sequence[str] | None, usual: list[int]) -> Stream | None:
        chosen = naming.named(wanted, labels) if wanted else usual
        return load(chosen) if chosen else None

    ppg = acc = None
    if options.on_table:  # channels are no table
        return ppg, acc
    if options.want_ppg:
        first, *others = naming.optical(labels) or [[]]
        ppg = stream(options.ppg_columns, first)
        if ppg and not options.ppg_columns:
            ppg = liveliest(ppg, map(load, others), options)
    if options.want_acc:
        usual = [] if options.acc_columns else naming.motion(labels)
        acc = stream(options.acc_columns, usual)
    if (ppg if options.want_ppg else acc) is None:
        ways = f"{argument('ppg_columns')} or {argument('acc_columns')}"
        raise Incomplete(
            f"cannot tell which channels to use; name them with {ways}. "
            f"The channels are {naming.listed(labels)}"
        )
    return ppg, acc
