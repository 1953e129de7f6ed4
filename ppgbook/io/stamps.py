"""What a column of stamps shows, whatever its unit: wraps, strays and lost rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ppgbook.checks.validation import CLOCK_TOLERANCE
from ppgbook.recording import Floats

# Where a clock starts again from zero: a register's limit, perhaps divided down to ms
# or s; a power of ten; or a minute, an hour, half a day or a day, in s or in ms.
CYCLES = np.concatenate(
    [
        2.0 ** np.arange(8, 65),
        np.outer([2.0**16, 2.0**24, 2.0**32], [1e-3, 1e-6]).ravel(),
        10.0 ** np.arange(3, 10),
        np.outer([60.0, 3600.0, 43200.0, 86400.0], [1, 1e3]).ravel(),
    ]
)
HOUR_S = 3600.0
FOUR_BITS = 16  # even the smallest counter has so many values
FEW = 4  # falls, or strides: too few to be more than an accident
EXACT = 0.01  # of a sample: a smaller error in a time is only rounding
FAR = 50  # steps: rows that are further apart are no neighbours


def cycle_of(before: float, after: float, step: float) -> float:
    """The cycle that a clock completed as it fell from one stamp to the next. Or zero.

    ``step`` is its usual step. Local time also falls, by an hour in the autumn.
    """
    if -0.5 < after - before + HOUR_S < 2 and after % (HOUR_S / 4) < 2 and step <= 1:
        return HOUR_S
    passed = after - before + CYCLES  # the time that went by, if it wrapped at each
    lowest = -CYCLES / 2 if after < 0 else 0  # a signed number wraps to below zero
    fits = (before <= lowest + CYCLES) & (after >= lowest)
    fits &= passed < np.clip(FAR * step, CYCLES / 16, CYCLES / 4)
    return float(CYCLES[fits].min()) if fits.any() else 0.0


def forward_step(stamps: Floats) -> float:
    """The usual size of the steps that go forwards."""
    steps = np.diff(stamps)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def unwrapped(stamps: Floats) -> Floats:
    """Stamps that go on rising where their clock started again."""
    steps = np.diff(stamps)
    if not 0 < 4 * np.sum(steps < 0) < np.sum(steps > 0):
        return stamps
    step, cycles = forward_step(stamps), np.zeros(len(stamps))
    falls = np.flatnonzero(steps < -2 * step)
    cycles[falls + 1] = [cycle_of(stamps[k], stamps[k + 1], step) for k in falls]
    if len(falls) >= FEW and np.median(steps[falls] + cycles[falls + 1]) > 3 * step:
        return stamps  # rows are not lost at most wraps, so these are something else
    return stamps + np.cumsum(cycles)


def is_stray(before: Any, stamp: Any, after: Any, step: float) -> Any:
    """Whether a stamp lies outside two neighbours that are in order, and close."""
    close = (before <= after) & (after - before < FAR * step)
    return close & ((stamp < before - 2 * step) | (stamp > after + 2 * step))


def without_strays(stamps: Floats) -> Floats:
    """The stamps, with each garbled one put beside its neighbours."""
    if len(stamps) < 4:
        return stamps
    mended, step = stamps.copy(), forward_step(stamps)
    strays = np.flatnonzero(is_stray(stamps[:-2], stamps[1:-1], stamps[2:], step))
    mended[strays + 1] = np.minimum(stamps[strays] + step, stamps[strays + 2])
    for end, inner, outwards in (0, 1, -step), (-1, -2, step):
        if abs(mended[end] - mended[inner]) > FAR * step:  # a line that was cut off
            mended[end] = mended[inner] + outwards
    return mended


@dataclass(frozen=True)
class Count:
    """A counter, which rises by ``stride`` with each packet of ``size`` rows."""

    stride: float
    size: int

    def lost(self, steps: Any, cycle: float) -> Any:
        """The rows that went missing at each step, if it wraps after ``cycle``."""
        steps = np.where(steps < -FEW * self.stride, steps + cycle, steps)
        return self.size * np.maximum(np.round(steps / self.stride) - 1, 0)

    def cycle(self, steps: Floats, span: float) -> float:
        """After how much it wraps, given its steps and its range of values.

        Zero, if it never skips, and yet starts again from any height. It then counts
        within each batch or trial, and its falls say nothing of losses.
        """
        falls = steps[steps < 0]
        binary = len(falls) < FEW and np.log2(span + self.stride) % 1 == 0
        exact = 2 * np.sum(falls == -span) > len(falls)
        wraps = binary or exact or (steps > self.stride).any()
        return span + self.stride if wraps else 0.0


def as_count(stamps: Floats) -> Count | None:
    """The counter that these are: whole numbers, rising by one stride or by several."""
    steps = np.diff(stamps)
    rises, sizes = steps[steps > 0], np.diff(np.flatnonzero(steps))
    if len(rises) < 8 or (stamps % 1).any() or len(np.unique(stamps)) < FOUR_BITS:
        return None
    count = Count(float(np.quantile(rises, 0.5, method="lower")), int(np.median(sizes)))
    plain = np.mean(rises == count.stride) > (0.5 if count.size == 1 else 0.8)
    even = (
        np.mean(rises % count.stride == 0) > 0.98 and np.mean(sizes == count.size) > 0.8
    )
    return count if plain and even else None


def samples_in(steps: Floats) -> Floats | None:
    """How many samples each step is, if nearly all are whole numbers of the usual."""
    if (usual := np.median(steps)) <= 0 or steps.sum() < usual:
        return None
    samples = np.round(steps / usual)
    return samples if np.mean(np.abs(steps / usual - samples) < 0.3) > 0.95 else None


def is_coarse(steps: Floats) -> bool:
    """Whether long steps are many and evenly spread, as they are on a coarse clock."""
    mean = steps.mean()
    return bool(
        mean > 1.05 * np.median(steps) and np.ptp(np.cumsum(steps - mean)) < 2 * mean
    )


def sampling_step(steps: Floats, nominal: float | None = None) -> float:
    """The step from one sample to the next, though rows may have been lost.

    A step of two samples or more counts as a loss if the steps are exact, or if the
    ``nominal`` step agrees. Otherwise the sampling may simply be uneven.
    """
    mean, samples = float(steps.mean()), samples_in(steps)
    if samples is None or samples.sum() <= len(steps):
        return mean
    step = float(steps.sum() / samples.sum())
    agrees = nominal and abs(step / nominal - 1) <= CLOCK_TOLERANCE
    exact = np.abs(steps / step - samples).max() < EXACT and not is_coarse(steps)
    return step if agrees or exact else mean
