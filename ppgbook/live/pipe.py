"""``ppgbook estimate -``: lines of samples in, and rows of CSV out."""

from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import IO

import numpy as np

from ppgbook.live.monitor import Monitor
from ppgbook.overview.words import FEW
from ppgbook.readers.lines import Lines
from ppgbook.readers.options import Options
from ppgbook.recording import (
    HOP_S,
    WINDOW_S,
    Floats,
    InputError,
    Reading,
    samples_between,
)
from ppgbook.validation import check_duration, check_rate


def _hops(samples: Iterable[list[float]], fs: float) -> Iterator[Floats]:
    """Gather the samples of each 2 s as (columns, samples): windows end only then."""
    waiting, taken = iter(samples), 0
    for hop in count(1):
        due = samples_between(0, hop * HOP_S, fs).stop
        piece = list(islice(waiting, due - taken))
        taken += len(piece)
        if taken < due:
            if taken < WINDOW_S * fs:
                check_duration(taken / fs)  # which refuses it as too short
            return
        yield np.array(piece).T


def readings_from(text: IO[str], options: Options) -> Iterator[Reading]:
    """Each window's reading, as soon as its last line is in; then report a summary."""
    fs = check_rate(options.fs)
    try:
        lines = Lines(text, fs, options)
    except InputError as error:
        raise InputError(f"standard input: {error}") from None
    monitor, windows, reliable = Monitor(fs), 0, 0
    for piece in _hops(lines, fs):
        ppg, acc = np.split(piece, [len(lines.channels)])
        for reading in monitor.push(ppg, acc if len(acc) else None):
            windows, reliable = windows + 1, reliable + reading.reliable
            yield reading
    garbled = f"; garbled lines: {lines.garbled}" if lines.garbled else ""
    options.report(f"bayes: {reliable} of {windows} windows are reliable{garbled}")
    if reliable < FEW * windows:
        options.report(
            "to learn the likely cause, save a minute to a file, and run on that"
        )
