"""``ppgbook estimate -``: lines of samples in, and rows of CSV out."""

import argparse
import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from typing import IO

import numpy as np

from ppgbook import methods
from ppgbook.checks.advice import FEW
from ppgbook.checks.validation import check_duration, check_rate
from ppgbook.cli.estimate import check_outputs
from ppgbook.cli.method import file_of
from ppgbook.io.formats.serial_port import Lines
from ppgbook.io.options import Options
from ppgbook.io.output import HEADER, csv_row
from ppgbook.live.monitor import Monitor
from ppgbook.recording import (
    HOP_S,
    WINDOW_S,
    Floats,
    InputError,
    Reading,
    samples_between,
)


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
    tally = f"{reliable} of {windows} windows are reliable"
    options.report(f"{methods.DEFAULT_METHOD}: {tally}{garbled}")
    if reliable < FEW * windows:
        options.report(
            "to learn the likely cause, save a minute to a file, and run on that"
        )


def _check_live(args: argparse.Namespace) -> None:
    """Refuse what cannot be done while the samples are still arriving."""
    for flag in ("offline", "plot", "acc", "acc_fs", "clock", "reference", "lag"):
        if vars(args)[flag]:
            raise InputError(
                f"--{flag.replace('_', '-')} needs a file, not standard input; "
                "save the samples to one first"
            )
    if file_of(args.method) or not methods.entry(args.method).live:
        live = methods.names_where(lambda entry: entry.live)
        raise InputError(
            f"{args.method} needs a file; only {live} reads standard input"
        )
    if args.fs is None:
        raise InputError("the sampling rate is missing: standard input needs --fs")
    if args.out:
        check_outputs([args.out], [Path("/dev/stdin")])


def run(args: argparse.Namespace) -> None:
    """Print each window's row as soon as its last line has arrived."""
    _check_live(args)
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace", newline=None)
    flags = "fs", "ppg_columns", "acc_columns", "time_column", "time_unit", "waveform"
    given = {flag: vars(args)[flag] for flag in flags}
    options = Options(partial(print, file=sys.stderr), **given)
    readings = readings_from(sys.stdin, options)
    first = next(readings)  # until there is one, an earlier --out is left as it is
    with args.out.open("w") if args.out else nullcontext(sys.stdout) as out:
        out.write(HEADER)
        for reading in chain([first], readings):
            print(csv_row(reading), end="", file=out, flush=True)
