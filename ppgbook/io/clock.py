"""Putting stamped samples on one even clock, through bursts and gaps."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.ndimage import uniform_filter1d

from ppgbook.checks.validation import HIGHEST_FS, MAX_DURATION_S, check_rate
from ppgbook.checks.wording import argument
from ppgbook.io.stamps import EXACT, samples_in, sampling_step
from ppgbook.recording import WINDOW_S, Bools, Floats, InputError, Ints

DAY_S = 86400.0
UNIX_EPOCH = datetime(1970, 1, 1)
SECONDS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "days": DAY_S,
}
GUESSED_UNITS = ("s", "ms", "us", "ns")
UNIX_DAY = 25569  # 1 January 1970, as a spreadsheet counts
SLOWEST_FS = 8.0  # below this, running steps are aliased
FASTEST_S = 0.95 / HIGHEST_FS  # the shortest step between samples
ZONE_S = 900.0  # time zones differ by this at least
CLOSE = 0.6  # rows stamped closer than this many periods may share a burst
BRIDGE_S = 0.2  # a shorter pause between two stamps is interpolated
JITTER = 0.45  # a stamp within this many samples of a whole one stands for that one
MAX_FILL = 20_000_000  # samples of gap allowed, or as many as are present if more


@dataclass(frozen=True, eq=False)
class Stream:
    """Channels sampled evenly from a start time; None if the file gave no time.

    ``wall_clock`` marks a start from a header, which is in no known time zone.
    ``origin`` is the date and time at which its clock read zero, if that is known.
    ``bridged`` counts the lost samples that were interpolated.
    """

    values: Floats
    names: list[str]
    fs: float
    start_s: float | None = None
    wall_clock: bool = False
    origin: datetime | None = None
    bridged: int = 0


def calendar(
    origin: datetime | None, stamp_s: float
) -> tuple[datetime | None, float | None]:
    """A stamp as a date and time; or, from a clock with no date, as a time of day."""
    if origin is None or abs(stamp_s) > 1e10:
        return None, None
    moment = origin + timedelta(seconds=stamp_s, microseconds=500)
    moment = moment.replace(microsecond=moment.microsecond // 1000 * 1000)
    if moment.year > UNIX_EPOCH.year:
        return moment, None
    return None, time_of_day_s(moment)


def time_of_day_s(moment: datetime) -> float:
    """Seconds since midnight."""
    return (moment.replace(tzinfo=None) - UNIX_EPOCH).total_seconds() % DAY_S


def usual_step(stamps: Floats) -> float:
    """The step from row to row, measured over many rows so that bursts even out."""
    stride = min(250, max(1, len(stamps) // 8))
    return float(np.median(np.abs(np.diff(stamps[::stride]))) / stride)


def epoch_unit(stamps: Floats) -> str | None:
    """The unit in which these are present-day Unix times, if there is one."""
    level, step = np.median(stamps), usual_step(stamps)
    for unit in GUESSED_UNITS:
        level_s, step_s = level * SECONDS[unit], step * SECONDS[unit]
        if 9e8 < level_s < 4.2e9 and FASTEST_S < step_s < 100:
            return unit
    return None


def guess_unit(stamps: Floats) -> str:
    """The unit that makes a present-day epoch, or else a plausible sampling rate."""
    step = usual_step(stamps)
    if unit := epoch_unit(stamps):
        return unit
    if 0 < step < FASTEST_S:
        return "days"
    # A step of 500 is 2 Hz in ms, or 2000 Hz in µs if there are rows enough for that.
    slowest_s = np.clip(1000 * WINDOW_S / len(stamps), 1 / SLOWEST_FS, 0.9)
    return next((u for u in GUESSED_UNITS if step * SECONDS[u] < slowest_s), "ns")


def in_seconds(stamps: Floats, unit: str) -> Floats:
    """Stamps as seconds. A spreadsheet's dates become Unix times."""
    if unit == "days" and UNIX_DAY < stamps[0] < 3 * UNIX_DAY:
        stamps = stamps - UNIX_DAY
    return stamps * SECONDS[unit]


def _check_order(times: Floats) -> None:
    steps, no_times = np.diff(times), argument("time_column", "none")
    if steps.min() < -1:
        raise InputError(
            f"time runs backwards by {-steps.min():.6g} s at data row "
            f"{steps.argmin() + 2}; mend that time stamp, or split the file there"
        )
    if np.mean(np.maximum.accumulate(times) - times > 0.25) > 0.5:
        raise InputError(
            "its time column starts again and again, so it is only a part of a clock; "
            f"to ignore it, give {no_times} and {argument('fs')}"
        )
    if times[-1] <= times[0]:
        raise InputError(
            f"its time column never advances; to ignore it, give {no_times}"
        )


def check_span(times: Floats, to_fill: float, size: int) -> None:
    """Refuse times from zero that last too long, or add too much to so many values."""
    if times[-1] > MAX_DURATION_S or to_fill > max(MAX_FILL, size):
        steps = np.diff(times)
        limit = "the limit is 7 days" if times[-1] > MAX_DURATION_S else "most is a gap"
        raise InputError(
            f"the recording is too long: its times span {times[-1] / DAY_S:.3g} days, "
            f"and {limit}. The longest step, {steps.max():.6g} s, is at data row "
            f"{steps.argmax() + 2}: mend that time stamp, or split the file there"
        )


def in_bursts(times: Floats, period: float) -> bool:
    """Whether rows were stamped as their packets came, and not as they were taken."""
    steps = np.diff(times)
    if np.mean(steps == 0) > 0.2:
        return True
    # Longer pauses are those of a sensor that sleeps between measurements.
    pauses = steps[steps > CLOSE * period]
    crowded = np.mean(steps < period / 10) > 0.2 or len(pauses) < 0.45 * len(steps)
    sleeps = len(pauses) and np.median(pauses) > 3 and np.median(steps) > 9e-4
    return bool(crowded and not sleeps)


def _lost_packets(waits: Floats, sizes: Floats, period: float) -> Bools:
    """The waits between bursts that are too long for the samples that came."""
    usual = np.median(waits)
    punctual = np.mean(np.abs(waits / usual - 1) < 0.2) > 0.6
    if punctual and waits[1:].min() > usual / 2:  # none was late and then caught up
        return waits - sizes * np.median(waits / sizes) > 0.75 * usual
    return waits - sizes * period > np.maximum(0.3, 0.75 * np.quantile(waits, 0.9))


def _spread_bursts(times: Floats, period: float) -> tuple[Floats, Bools]:
    """Give samples that were stamped in bursts the times at which they were taken."""
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > CLOSE * period)
    if len(firsts) < 4:
        raise InputError("it has too few distinct times to give a sampling rate")
    waits, sizes = np.diff(times[firsts]), np.diff(firsts)
    lost = _lost_packets(waits, sizes, period)
    lost[0] &= waits[0] > 2 * np.median(waits)  # the first burst may be a part of one
    steady = ~lost & (np.arange(len(lost)) > 0)
    period = waits[steady].sum() / sizes[steady].sum()
    spread, gaps = np.arange(len(times)) * period, np.zeros(len(times) - 1, dtype=bool)
    cuts = firsts[1:][lost]
    for part, knots in zip(
        np.split(np.arange(len(times)), cuts),
        np.split(firsts, np.flatnonzero(lost) + 1),
        strict=True,
    ):
        knots = knots[1:] if len(knots) > 1 else knots
        delay = times[knots] - knots * period
        delay = uniform_filter1d(delay, 1 + int(20 / np.mean(waits[steady])))
        spread[part] += np.interp(part, knots, delay)
    gaps[cuts - 1] = True
    return np.maximum.accumulate(spread), gaps


def longest_bridge_s(period: float) -> float:
    """The longest step between two stamps that is interpolated, and is not a gap."""
    return max(BRIDGE_S, 4 * period) + 1e-6


def taken_at(times: Floats) -> tuple[Floats, Bools]:
    """When samples with these rising stamps were taken, and which steps are gaps."""
    steps = np.diff(times)
    period = float(usual_step(times) or steps.mean())
    if in_bursts(times, period):
        return _spread_bursts(times, period)
    if samples_in(steps) is not None:  # lost rows would lengthen the period
        period = float(np.median(steps))
    return times, steps > longest_bridge_s(period)


def interpolated(
    values: Floats, places: Floats, gaps: Bools, grid: Ints, jitter: float = JITTER
) -> Floats:
    """Samples at these places, on a grid of successive whole ones; NaN in the gaps.

    If every place is within ``jitter`` of a whole one, the samples are put there.
    """
    nearest = np.round(places)
    if np.abs(places - nearest).max() < jitter and (np.diff(nearest) > 0).all():
        places = nearest
    even = np.array([np.interp(grid, places, channel) for channel in values])
    for k in np.flatnonzero(gaps):
        first, stop = np.searchsorted(grid, [nearest[k] + 1, nearest[k + 1]])
        even[:, first:stop] = np.nan
    return even


def regular(
    values: Floats, names: list[str], times: Floats, nominal_fs: float | None = None
) -> Stream:
    """Put stamped samples on an even clock, with NaN through each gap."""
    if np.mean(np.diff(times) <= 0) > 0.99 and times[0] > times[-1]:
        values, times = values[:, ::-1], times[::-1]  # saved newest first
    _check_order(times)
    start_s = float(times[0])
    times, gaps = taken_at(np.maximum.accumulate(times - start_s))
    start_s, times, steps = start_s + times[0], times - times[0], np.diff(times)
    period = sampling_step(steps[~gaps], nominal_fs and 1 / nominal_fs)
    fs, bridged = 1 / period, round(steps[~gaps].sum() / period) - np.sum(~gaps)
    if fs > HIGHEST_FS:
        check_rate(fs)  # before a grid is made at that rate
    if abs(round(fs) - fs) * times[-1] < 1:  # within a sample over the whole recording
        fs = float(round(fs)) or fs
    check_span(times, steps[gaps].sum() * fs * len(values), values.size)
    if np.abs(times * fs - np.arange(len(times))).max() < 0.51:
        return Stream(values, names, fs, start_s)
    grid = np.arange(round(times[-1] * fs) + 1)
    even = interpolated(values, times * fs, gaps, grid, JITTER if bridged else EXACT)
    return Stream(even, names, fs, start_s, bridged=int(bridged))


def lag_s(stream: Stream, after: Stream) -> float | None:
    """How much later one stream starts than another; None if that is not known."""
    if stream.start_s is None or after.start_s is None:
        return None
    lag = stream.start_s - after.start_s
    if stream.wall_clock != after.wall_clock:
        return lag if abs(lag) < ZONE_S else None
    if stream.wall_clock and min(stream.start_s, after.start_s) < DAY_S:
        return (lag + DAY_S / 2) % DAY_S - DAY_S / 2  # a date was withheld
    return lag


def aligned(stream: Stream, onto: Stream) -> Floats:
    """A stream's channels at another's sample times; NaN where it has none."""
    lead_s = -(lag_s(stream, onto) or 0.0)
    same_length = stream.values.shape[1] == onto.values.shape[1]
    if stream.fs == onto.fs and lead_s == 0 and same_length:
        return stream.values
    places = (np.arange(onto.values.shape[1]) / onto.fs + lead_s) * stream.fs
    exact = np.abs(places - places.round()) < EXACT
    places[exact] = places[exact].round()  # or one beside a gap could fall inside it
    samples = np.arange(stream.values.shape[1])
    outside = (places < -1) | (places > len(samples))
    if outside.all():
        raise InputError(
            "the acceleration and the PPG do not overlap in time: they start "
            f"{abs(lead_s):.6g} s apart. Are they from one recording and one clock? "
            f"If they did start together, give {argument('time_column', 'none')}"
        )
    width = 2 * int(stream.fs / onto.fs / 2) + 1  # averaging stops aliasing
    smooth = (np.convolve(x, np.ones(width) / width, "same") for x in stream.values)
    result = np.array([np.interp(places, samples, channel) for channel in smooth])
    result[:, outside] = np.nan
    return result
