"""Sifting of many signals at once, with the results of the ``emd`` package."""

import numpy as np
from scipy.linalg.lapack import dptsv

from ppgbook.recording import TINY, Floats, Ints

SETTLED = 0.1  # sifting stops when a pass removes less than this share of the power
MAX_PASSES = 1000
MAX_COUNTED_PASSES = 30  # the counts of extrema and crossings may never agree
SAMPLES_AT_ONCE = 2**16  # of all the signals together: few enough for the cache
MOST_MIRRORED = 32  # knots any further past the end move a spline less than rounding
# The samples that are reflected for each envelope, and the place of the mirror.
Reflection = tuple[list[int], list[int], int]


def splines(places: Ints, heights: Floats, counts: Ints, samples: int) -> Floats:
    """Not-a-knot cubic splines at 0, 1, ..., samples - 1, one to a row.

    The knots of all the splines are given end to end, ``counts[k]`` for spline k. Each
    has at least four, which begin before the first sample and end after the last.
    """
    last = np.cumsum(counts) - 1
    first, at = last - counts + 1, places.astype(float)
    inverse = 1 / (at[1:] - at[:-1])  # of each piece's width
    inverse[last[:-1]] = 0  # no piece joins one spline to the next
    chord = (heights[1:] - heights[:-1]) * inverse

    # One symmetric tridiagonal system gives every spline's slope at each of its knots.
    middle, right = np.empty((2, len(places)))
    weighted = chord * inverse
    np.multiply(2, inverse[:-1] + inverse[1:], out=middle[1:-1])
    np.multiply(3, weighted[:-1] + weighted[1:], out=right[1:-1])
    ends = np.concatenate([first, last])
    outer = np.concatenate([first, last - 1])
    inner = np.concatenate([first + 1, last - 2])
    share = inverse[inner] / (inverse[outer] + inverse[inner])
    middle[ends] = inverse[outer] * (1 - share)
    right[ends] = inverse[outer] * (
        (2 + share) * (1 - share) * chord[outer] + share**2 * chord[inner]
    )
    slope = dptsv(middle, inverse, right, overwrite_d=True, overwrite_b=True)[2]

    excess = chord - slope[:-1]
    bend = slope[1:] - chord - excess
    cubic, square = bend * inverse * inverse, (excess - bend) * inverse
    edges = places.clip(0, samples)
    spans = edges[1:] - edges[:-1]  # samples in each piece
    spans[last[:-1]] = 0
    piece = np.repeat(np.arange(len(spans)), spans).reshape(-1, samples)
    curve, term = cubic.take(piece, mode="clip"), at.take(piece, mode="clip")
    time = np.arange(samples, dtype=float) - term
    for coefficient in (square, slope, heights):
        curve *= time
        curve += coefficient.take(piece, mode="clip", out=term)
    return curve


def _before(x: Floats, lead: list[int], other: list[int]) -> Reflection:
    """Which extrema to mirror before the start of x, and the sample to mirror them in.

    ``lead`` is the kind of extremum that comes first, and ``other`` the other kind.
    """
    if x[0] <= x[other[0]]:
        return lead[:2], [0, other[0]], 0
    if 2 * lead[0] < min(lead[1:3][-1], other[1]):
        return lead[1:3], other[:2], lead[0]
    return lead[:2], other[:2], 0


def _after(x: Floats, tail: list[int], other: list[int], top: bool) -> Reflection:
    """Which extrema to mirror past the end of x, and the sample to mirror them in.

    ``tail`` is the kind of extremum that comes last: the maxima if ``top``.
    """
    end = len(x) - 1
    if not (x[end] > x[other[-1]] if top else x[end] < x[other[-1]]):
        return tail[-1:], [*other, end], end
    reaches = 2 * tail[-1] - max(tail[-3:-1][0], other[-2]) > end
    return tail[-3:-1], other[-2:], tail[-1] if reaches else end + 1


def knots(x: Floats, maxima: list[int], minima: list[int]) -> list[list[int]]:
    """Each envelope's knots: their places, and the samples that give their heights.

    A few extrema are mirrored past each end, so that a spline need not extrapolate.
    """
    kinds = {True: maxima, False: minima}
    lead, tail = maxima[0] < minima[0], maxima[-1] > minima[-1]
    *early, start = _before(x, kinds[lead], kinds[not lead])
    *late, stop = _after(x, kinds[tail], kinds[not tail], tail)
    places, sources = [], []
    for top, inside in kinds.items():
        before, after = early[top != lead][::-1], late[top != tail][::-1]
        places.append(
            [2 * start - k for k in before] + inside + [2 * stop - k for k in after]
        )
        sources.append(before + inside + after)
    return places + sources


def mirrored_extrema(
    x: Floats, maxima: Ints, minima: Ints
) -> list[tuple[list[int], Floats]]:
    """One signal's knots: (places, heights) of the upper envelope, then the lower."""
    upper, lower, *sources = knots(x, maxima.tolist(), minima.tolist())
    return [(upper, x[sources[0]]), (lower, x[sources[1]])]


def _reflections(
    signals: Floats, found: Ints, first: Ints, counts: Ints
) -> tuple[Ints, Ints, Ints]:
    """What ``_before`` and ``_after`` choose, for all the rows at once.

    The extrema are in ``found``; ``first`` and ``counts`` are (2 kinds, rows). Each
    result is (2 ends, 2 kinds, rows): how many extrema to skip, counting inwards; how
    many then to reflect; and the mirror's place. A skip of -1 takes in the end sample.
    """
    row, end = np.arange(len(signals)), signals.shape[1] - 1
    inwards = np.minimum(np.arange(3)[:, None, None], counts - 1)
    skips, numbers, mirrors = np.empty((3, 2, *counts.shape), int)

    early = found[first + inwards]  # (the first three, kinds, rows)
    leads = early[0] < early[0, ::-1]  # which kind comes first
    lead, other = (np.where(kind, early[:, 0], early[:, 1]) for kind in leads)
    low = signals[:, 0] <= signals[row, other[0]]
    reaches = ~low & (2 * lead[0] < np.minimum(lead[2], other[1]))
    skips[0] = np.where(leads, reaches, -1 * low)
    numbers[0], mirrors[0] = np.minimum(2, counts - skips[0]), reaches * lead[0]

    late = found[first + counts - 1 - inwards]  # the last three, backwards
    trails = late[0] > late[0, ::-1]
    tail, other = (np.where(kind, late[:, 0], late[:, 1]) for kind in trails)
    rise = signals[:, end] - signals[row, other[0]]
    within = np.where(trails[0], rise > 0, rise < 0)
    reaches = 2 * tail[0] - np.maximum(tail[2], other[1]) > end
    skips[1] = np.where(trails, within, -1 * ~within)
    most = np.where(within, 2, np.where(trails, 1, MOST_MIRRORED))
    numbers[1] = np.minimum(most, counts - skips[1])
    mirrors[1] = np.where(within, np.where(reaches, tail[0], end + 1), end)
    return skips, numbers, mirrors


def _all_knots(
    signals: Floats, found: Ints, heights: Floats, counts: Ints
) -> tuple[Ints, Floats, Ints]:
    """What ``knots`` gives, for all the rows at once, as ``splines`` takes it."""
    first = counts.cumsum().reshape(counts.shape) - counts
    skips, numbers, mirrors = _reflections(signals, found, first, counts)
    totals = counts + numbers[0] + numbers[1]
    slots = totals.cumsum().reshape(counts.shape) - counts - numbers[1]  # of ``first``

    # One entry for each reflected knot, which is the k-th outwards from its end.
    numbers = numbers.ravel()
    owner = np.repeat(np.arange(len(numbers)), numbers)
    k = np.arange(len(owner)) - (numbers.cumsum() - numbers)[owner]
    at_end = owner >= counts.size
    inwards, depth = np.where(at_end, -1, 1), skips.take(owner) + k
    outermost = np.array([first, first + counts - 1]).take(owner)
    sources = found[outermost + inwards * np.maximum(depth, 0)]
    sources = np.where(depth < 0, at_end * (signals.shape[1] - 1), sources)
    added = np.array([slots - 1, slots + counts]).take(owner) - inwards * k

    inside = np.ones(len(found) + len(added), bool)
    inside[added] = False
    places, levels = np.empty(len(inside), int), np.empty(len(inside))
    places[inside], places[added] = found, 2 * mirrors.take(owner) - sources
    levels[inside], levels[added] = heights, signals[owner % len(signals), sources]
    return places, levels, totals.ravel()


def envelope_means(signals: Floats) -> Floats:
    """The mean of each row's two envelopes; zero where it has too few extrema."""
    (rows, samples), flat = signals.shape, signals.ravel()
    rises, falls = flat[1:] > flat[:-1], flat[1:] < flat[:-1]
    marks = np.zeros((2, rows * samples), bool)  # the maxima, and the minima
    marks[0, 1:-1], marks[1, 1:-1] = rises[:-1] & falls[1:], falls[:-1] & rises[1:]
    marks[:, ::samples] = marks[:, samples - 1 :: samples] = False
    found, origins = np.flatnonzero(marks), np.arange(2 * rows + 1) * samples
    counts = np.diff(found.searchsorted(origins)).reshape(2, rows)
    enough = counts.min(axis=0) >= 2
    if not (rows and enough.all()):
        means = np.zeros_like(signals)
        if enough.any():
            means[enough] = envelope_means(signals[enough])
        return means
    heights = flat.take(found, mode="wrap")
    found -= np.repeat(origins[:-1], counts.ravel())
    curves = splines(*_all_knots(signals, found, heights, counts), samples)
    means = curves[:rows] + curves[rows:]
    means *= 0.5
    return means


def sign_changes(signals: Floats) -> Ints:
    """How often each row crosses zero."""
    crosses = signals[:, 1:] * signals[:, :-1] < 0
    return np.bitwise_count(np.packbits(crosses, axis=1)).sum(axis=1, dtype=int)


def first_imfs(signals: Floats, count_crossings: bool = False) -> Floats:
    """The first intrinsic mode function of each signal along the last axis.

    With ``count_crossings``, sifting also goes on until the numbers of extrema and of
    zero crossings differ by at most one. The ``emd`` package does not ask for that.
    """
    imfs = signals.reshape(-1, signals.shape[-1]).copy()
    batch = max(1, SAMPLES_AT_ONCE // imfs.shape[1])
    limit = MAX_COUNTED_PASSES if count_crossings else MAX_PASSES
    passes_left = np.full(len(imfs), limit)
    while len(active := np.flatnonzero(passes_left)[:batch]):
        sifted = imfs[active]
        mean = envelope_means(sifted)
        sifted -= mean
        imfs[active] = sifted
        removed = np.vecdot(mean, mean) / (np.vecdot(sifted, sifted) + TINY)
        unsettled = removed >= SETTLED
        if count_crossings:
            surplus = sign_changes(np.diff(sifted)) - sign_changes(sifted)
            unsettled |= np.abs(surplus) > 1
        passes_left[active] = (passes_left[active] - 1) * unsettled
    return imfs.reshape(signals.shape)
