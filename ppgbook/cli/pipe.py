"""``ppgbook estimate -``: lines of samples in, and rows of CSV out."""

import argparse
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np

from ppgbook import methods
from ppgbook.checks.advice import FEW, STEPS
from ppgbook.checks.upsampling import upsampling
from ppgbook.checks.validation import check_rate
from ppgbook.cli.estimate import check_outputs
from ppgbook.cli.method import file_of
from ppgbook.io.formats.serial_port import Lines
from ppgbook.io.options import Options
from ppgbook.io.output import HEADER, csv_row
from ppgbook.live.monitor import Monitor
from ppgbook.live.stamping import Stamping
from ppgbook.live.timeline import Timeline
from ppgbook.recording import InputError, Reading


def _readings(lines: Lines) -> Iterator[Reading]:
    rows, channels = Stamping(lines), len(lines.channels)
    lines.report(f"rate: {rows.fs:.5g} Hz")
    monitor = Monitor(rows.fs)
    pieces = Timeline(rows.fs, channels, rows.counted).pieces(rows)
    for number, piece in enumerate(pieces):
        ppg, acc = np.split(piece, [channels])
        if number == 0 and (doubt := upsampling(ppg, rows.fs)):
            lines.report(f"warning: {doubt}")
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", UserWarning)
            readings = monitor.push(ppg, acc if len(acc) else None)
        for warning in said:
            lines.report(f"warning: {warning.message}")
        yield from readings


def readings_from(text: IO[str], options: Options) -> Iterator[Reading]:
    """Each window's reading, as soon as its last line is in; then report a summary."""
    if options.fs is not None:
        check_rate(options.fs)
    windows = reliable = 0
    try:
        lines = Lines(text, options)
        for reading in _readings(lines):
            windows, reliable = windows + 1, reliable + reading.reliable
            yield reading
    except InputError as error:
        raise InputError(f"standard input: {error}") from None
    garbled = f"; garbled lines: {lines.garbled}" if lines.garbled else ""
    tally = f"{reliable} of {windows} windows are reliable"
    options.report(f"{methods.DEFAULT_METHOD}: {tally}{garbled}")
    if len(lines.used) == len(lines.channels):
        options.report(STEPS)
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
