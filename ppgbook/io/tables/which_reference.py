"""Which column of a strap's table holds the heart, and as rates or as beats?"""

import numpy as np

from ppgbook.checks.wording import argument
from ppgbook.io import clock
from ppgbook.io.options import Options
from ppgbook.io.tables import naming
from ppgbook.io.tables.layout import Layout, is_value
from ppgbook.io.tables.which_date import origin_and_first
from ppgbook.recording import Floats, InputError

NOT_THE_HEART = r"conf\w*|quality|status|zone|hrv|breath\w*|resp\w*|contact|error"
SLOWEST_BPM, FASTEST_BPM = 20.0, 250.0
BEAT_S = 60 / FASTEST_BPM, 60 / SLOWEST_BPM


def asked(keyword: str) -> str:
    """How a message names an argument of ``read_reference``."""
    return argument(keyword, flag=f"reference_{keyword}")


def _kind_by_name(name: str) -> str | None:
    kinds = (k for k, usual in naming.REFERENCES.items() if naming.has(name, usual))
    return None if naming.has(name, NOT_THE_HEART) else next(kinds, None)


def _is_clock(layout: Layout, column: int) -> bool:
    name = layout.names[column]
    if column == 0 and (naming.is_unnamed(name) or is_value(name)):
        return layout.is_dated(0) or bool((np.diff(layout.numbers(0)) >= 0).all())
    return layout.is_dated(column) or naming.has(name, naming.TIME)


def columns(layout: Layout, options: Options) -> tuple[int, int | None]:
    """The heart's column, and its clock's. A clock that knows the date is preferred."""
    names, numeric = layout.names, layout.numeric_columns()
    clocks = [k for k in numeric if _is_clock(layout, k)]
    clocks.sort(key=lambda k: origin_and_first(layout, k) is None)
    free = [k for k in numeric if k not in clocks and not naming.is_counter(names[k])]
    by_name = [
        [k for k in group if _kind_by_name(names[k]) == kind]
        for group in (free, clocks)
        for kind in naming.REFERENCES
    ]
    found = next(filter(None, by_name), free or clocks[:1])
    if options.ppg_columns:
        found = naming.named(options.ppg_columns, names)
    if len(found) != 1:
        raise InputError(
            f"cannot tell which column is the reference; name it with {asked('column')}"
            f". The columns are {layout.described()}"
        )
    return found[0], next((k for k in clocks if k != found[0]), None)


def unit_for(step: float, limits_s: tuple[float, float]) -> str | None:
    """The unit, s or ms, in which a step lies between two lengths of time."""
    low, high = limits_s
    return next(
        (u for u in ("s", "ms") if low <= step * clock.SECONDS[u] <= high), None
    )


def kind_of(values: Floats, name: str, timed: bool) -> str:
    """Whether a column holds rates, intervals or beats. Name and values must agree."""
    swings = len(np.unique(values[values < 0])) > 20  # as a waveform does
    values = values[values > 0]
    usual, steps = float(np.median(values)), np.diff(values)
    fits = {
        # A count of the rows rises too, and so may rates that have a clock beside them.
        "beats": (steps >= 0).all() and np.median(steps) not in (0, 1),
        "rates": SLOWEST_BPM <= usual <= FASTEST_BPM,
        "intervals": unit_for(usual, BEAT_S) is not None,
    }
    if named := _kind_by_name(name):
        possible = list(fits) if named == "beats" else [named]
    elif (
        (swings and np.any(steps < 0))
        or naming.optical([name])
        or naming.has(name, NOT_THE_HEART)
    ):
        possible = []
    else:
        possible = ["rates", "intervals"] if timed else list(fits)
    for kind in possible:
        if fits[kind]:
            return kind
    raise InputError(
        f"cannot tell what {name!r} holds: its values are near {usual:.4g}. A "
        "reference is rates in BPM, or beat intervals or times in s or ms. Give "
        f"{asked('column')}, or {asked('kind')} as rates, intervals or beats"
    )


def seconds(
    stamps: Floats, layout: Layout, column: int, options: Options, beats: bool
) -> Floats:
    """The times of the rows, or of the beats, in seconds."""
    name, known = layout.names[column], stamps[np.isfinite(stamps)]
    if len(known) < 2:
        raise InputError(f"{name!r} has fewer than two times")
    if layout.is_dated(column):
        return stamps
    step, label = clock.usual_step(known), f"{name} {layout.units[column]}"
    unit = options.time_unit or naming.time_unit_in(label) or clock.epoch_unit(known)
    if not unit and options.fs:
        return stamps / options.fs
    if not unit and not naming.has(name, r"samples?|index|indices|idx"):
        in_days = "days" if 0 < step < 1e-3 else None
        unit = in_days or unit_for(step, BEAT_S if beats else (1e-3, 15))
    if not unit:
        raise InputError(
            f"cannot tell the unit of {name!r}, which rises in steps of {step:.4g}; "
            f"give {asked('time_unit')}, or {asked('fs')} if it counts samples"
        )
    options.report(f"reference: the times in {name!r} are in {unit}")
    return clock.in_seconds(known[:1], unit) + (stamps - known[0]) * clock.SECONDS[unit]
