"""A track as CSV, and files that are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from math import isnan
from pathlib import Path

from ppgbook.recording import Reading, Track

HEADER = "start_s,end_s,bpm,low,high,reliable\n"


def csv_row(reading: Reading) -> str:
    """One window's line. ``reliable`` is 0 or 1, and a missing value is empty."""
    rates = reading.bpm, reading.low, reading.high
    cells = ",".join("" if isnan(rate) else f"{rate:.2f}" for rate in rates)
    return f"{reading.start_s:.0f},{reading.end_s:.0f},{cells},{reading.reliable:d}\n"


def to_csv(track: Track, clock: bool = False) -> str:
    """The header, and a row for each window. ``clock`` adds when each window starts."""
    lines = [HEADER, *map(csv_row, track.readings())]
    if clock:
        times = (
            t.isoformat(timespec="milliseconds") for t in track.to_frame().start_time
        )
        cells = zip(lines, ["start_time", *times], strict=True)
        lines = [f"{line[:-1]},{cell}\n" for line, cell in cells]
    return "".join(lines)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the path's place only if the block succeeds."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be swapped
        yield path
        return
    path = path.resolve()
    scratch = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield scratch
        if path.exists():
            scratch.chmod(path.stat().st_mode)
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
