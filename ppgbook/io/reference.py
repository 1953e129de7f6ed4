"""``read_reference``: a chest strap's or an ECG's file, to check a track against."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ppgbook.checks.wording import to_stderr
from ppgbook.io.clock import SECONDS, calendar
from ppgbook.io.options import Options
from ppgbook.io.reading import File, streams_in
from ppgbook.io.tables import which_date, which_reference
from ppgbook.io.tables.layout import Layout
from ppgbook.io.tables.preamble import ORIGIN, start_and_rate
from ppgbook.io.tables.streams import Load
from ppgbook.io.tables.which_reference import BEAT_S, FASTEST_BPM, SLOWEST_BPM, asked
from ppgbook.recording import WINDOW_S, Floats, InputError

KINDS = {"rates": "heart rates", "intervals": "beat intervals", "beats": "beat times"}
MAX_ROWS = 20_000_000


@dataclass(frozen=True, eq=False)
class Reference:
    """Heart rates in BPM, at rising times in s. NaN marks a missing one.

    The times count from ``start`` or ``time_of_day_s``, as a ``Recording``'s do. With
    ``beats``, each rate is that of the one beat interval that ends at its time.
    """

    time_s: Floats
    bpm: Floats
    beats: bool = False
    start: datetime | None = None
    time_of_day_s: float | None = None

    def in_windows(self, starts_s: Floats) -> Floats:
        """The mean rate in the 8 s from each start; NaN if under half is covered."""
        known = np.isfinite(self.bpm)
        time_s, bpm = self.time_s[known], self.bpm[known]
        usual_s = np.median(np.diff(distinct := np.unique(self.time_s)))
        lasts_s = np.full(len(bpm), usual_s * len(distinct) / len(self.time_s))
        began_s = time_s
        if self.beats:  # only the intervals that lie wholly inside a window count
            lasts_s = 60 / bpm
            began_s = np.maximum.accumulate(time_s - lasts_s + 1e-9)
        firsts = np.searchsorted(began_s, starts_s)
        stops = np.searchsorted(time_s, starts_s + WINDOW_S, side="right")
        rates = np.full(len(starts_s), np.nan)
        for window, inside in enumerate(map(slice, firsts, stops)):
            if lasts_s[inside].sum() >= 0.99 * WINDOW_S / 2:
                rates[window] = np.average(bpm[inside], weights=lasts_s[inside])
        return rates


def _intervals_s(values: Floats, name: str, options: Options) -> Floats:
    usual = float(np.median(values[values > 0]))
    if unit := which_reference.unit_for(usual, BEAT_S):
        return values * SECONDS[unit]
    if options.fs:
        return values / options.fs
    raise InputError(
        f"{name!r} is in neither s nor ms; for samples, give {asked('fs')}"
    )


def _from_table(
    load: Load, layout: Layout, options: Options, kind: str | None
) -> Reference:
    """The reference in a table, saying how it was read."""
    stated = start_and_rate(layout) if len(layout.names) == 1 else None
    column, time = (0, None) if stated else which_reference.columns(layout, options)
    found = load(layout, sorted({column, column if time is None else time}), MAX_ROWS)
    name, values = layout.names[column], found[column][2 if stated else 0 :]
    if np.sum(values > 0) < 2:
        raise InputError(f"{name!r} has no readings: its values are zero or missing")
    kind = kind or which_reference.kind_of(values, name, timed=time is not None)

    time = column if kind == "beats" else time
    fs, origin = stated[1] if stated else options.fs, None
    if kind == "intervals":
        values = _intervals_s(values, name, options)
    if time is not None:
        time_s = which_reference.seconds(
            found[time], layout, time, options, time == column
        )
        origin = which_date.origin(layout, time, time_s[np.isfinite(time_s)][0])
    elif kind == "intervals":
        time_s = np.nancumsum(values.clip(0))
    elif fs:
        time_s = np.arange(len(values)) / fs
    else:
        ask = f"give {asked('fs')}, the number of them in a second"
        raise InputError(f"the rates in {name!r} have no times; {ask}")
    top = str(stated[0]) if stated else layout.names[0]
    if re.fullmatch(r"\d{10}(\.\d*)?", top):  # an E4 puts a Unix time above its rows
        origin = ORIGIN + timedelta(seconds=float(top))

    order = np.argsort(time_s, kind="stable")[: np.isfinite(time_s).sum()]
    time_s, values = time_s[order], values[order]
    start, of_day_s = calendar(origin, time_s[0])
    if start or of_day_s is not None:
        time_s = time_s - time_s[0]
    if kind == "beats":
        time_s, values = time_s[1:], np.diff(time_s)
    bpm = values if kind == "rates" else 60 / np.where(values > 0, values, np.nan)
    bpm = np.where((bpm >= SLOWEST_BPM) & (bpm <= FASTEST_BPM), bpm, np.nan)
    if np.isnan(bpm).all() or time_s[0] == time_s[-1]:
        raise InputError(f"as {KINDS[kind]}, {name!r} gives no heart rates over time")
    when = f"starting {start.isoformat(' ', 'seconds')}" if start else "with no date"
    options.report(
        f"reference: {name!r}, as {KINDS[kind]}; {len(bpm)} over "
        f"{np.ptp(time_s):.0f} s, {when}; median {np.nanmedian(bpm):.0f} BPM; "
        f"zero, missing or impossible: {np.isnan(bpm).sum()}"
    )
    return Reference(time_s, bpm, kind != "rates", start, of_day_s)


def read_reference(
    path: File,
    *,
    column: str | None = None,
    kind: str | None = None,
    fs: float | None = None,
    time_unit: str | None = None,
    report: Callable[[str], object] = to_stderr,
) -> Reference:
    """Read heart rates, beat intervals or beat times, for ``ppgbook.agreement``.

    Args:
        path: A table, in any format that ``ppgbook.read`` takes. Zero means missing.
        column: A name, or a number from 1, if the usual names are not enough.
        kind: ``rates``, ``intervals`` or ``beats``, if the values do not show which.
        fs: In Hz: how often rates with no times come, or the rate of counted samples.
        time_unit: That of the times, as for ``ppgbook.read``.
        report: Is told what was understood. By default that goes to standard error.

    Returns:
        A ``Reference``: rates in BPM, their times in s, and its ``start`` if known.

    Raises:
        InputError: It names what is wrong, or asks for what it cannot tell.

    Example:
        >>> import numpy as np, ppgbook
        >>> np.savetxt("strap.csv", [750, 800, 1000], header="RR (ms)")
        >>> ppgbook.read_reference("strap.csv").bpm.tolist()
        [80.0, 75.0, 60.0]
    """
    if kind not in (None, *KINDS):
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind!r}")
    if fs is not None and not 0 < fs < np.inf:
        raise InputError(f"the reference's rate must be positive, not {fs}")
    found: list[Reference] = []
    options = Options(
        report,
        fs,
        ppg_columns=None if column is None else [column],
        time_unit=time_unit,
        want_acc=False,
        on_table=lambda load, layout: found.append(
            _from_table(load, layout, options, kind)
        ),
    )
    streams_in(path, options)
    if not found:
        raise InputError(f"{str(path)!r} holds signals, and no table of rates or beats")
    return found[0]
