"""CSV and other delimited text, parsed by pandas a piece at a time."""

import csv
import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from tempfile import TemporaryFile
from typing import IO

import numpy as np
import pandas as pd

from ppgbook.io.libraries import parsed, parsing
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import stated_rate
from ppgbook.io.tables.dates import settle_dates
from ppgbook.io.tables.layout import (
    HEAD_BYTES,
    Layout,
    is_value,
    layout_of,
    numbers,
    split,
)
from ppgbook.io.tables.streams import read_table
from ppgbook.recording import Bools, Floats, InputError

MIN_GAP_ROWS = 5  # fewer empty rows than this, together, are only spacing


class _Remembering(io.TextIOBase):
    """Passes text through, and keeps its end."""

    def __init__(self, text: IO[str]) -> None:
        self.text, self.end = text, ""

    def read(self, size: int | None = -1, /) -> str:
        piece = self.text.read(-1 if size is None else size)
        if len(piece) > 100_000 and "\n" not in piece:
            raise InputError("one of its lines never ends")
        self.end = (self.end + piece)[-20_000:]
        return piece


def _ends_cut_off(end: str, delimiter: str) -> bool:
    """Whether the last line has lost fields, or the end of its last number."""
    lines = [line for line in end.split("\n")[1:] if line.strip()]
    rows = [row for line in lines if any(row := split(line, delimiter))]
    if len(rows) < 3:
        return False
    *before, last = rows
    if len(last) < min(map(len, before)):
        return True
    shortest = min(len(row[-1]) for row in before)
    return not end.endswith("\n") and len(last[-1]) < shortest


def _rows_to_keep(empty: Bools, unreadable: Bools, cut_off: bool) -> Bools:
    """Drop spacing, a footer and a cut-off last line. A long blank run is a gap."""
    filled = np.flatnonzero(~empty)
    filled = filled[: len(filled) - cut_off]
    readable = filled[~unreadable[filled]]
    keep = ~empty
    for k in np.flatnonzero(np.diff(filled) > MIN_GAP_ROWS):
        keep[filled[k] : filled[k + 1]] = True
    if len(readable) and len(filled) - np.searchsorted(filled, readable[-1]) <= 5:
        keep[readable[-1] + 1 :] = False
    return keep


def read_columns(
    text: IO[str], layout: Layout, columns: list[int], max_rows: float
) -> dict[int, Floats]:
    """The chosen columns as floats. Dates and times become seconds."""
    text.seek(0)
    for _ in range(layout.skip):
        text.readline()
    source, width = _Remembering(text), max(len(layout.names), *map(len, layout.sample))
    dated = {k: layout.is_dated(k) for k in columns}
    parts: dict[int, list[Floats]] = {k: [] for k in columns}
    empty, unreadable, complaints, rows = [], [], [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)
        with parsing("a table"):
            chunks = pd.read_csv(
                source,
                sep=layout.delimiter,
                decimal=layout.decimal if layout.delimiter != "," else ".",
                names=range(width + 1),
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
                quoting=csv.QUOTE_NONE if width == 1 else csv.QUOTE_MINIMAL,
                chunksize=max(1000, 500_000 // width),
                low_memory=False,
            )
        for chunk in parsed("a table", chunks):
            wrong = chunk[width].notna().to_numpy(copy=True)
            # A comment may follow a row's values, but a further value is a fault.
            wrong[wrong] = [is_value(str(entry)) for entry in chunk[width][wrong]]
            if wrong.any():
                complaints.append((rows + wrong.argmax(), "has too many fields"))
            for k in columns:
                values, bad = numbers(chunk[k], dated[k])
                parts[k].append(values)
                wrong |= bad
                if bad.any():
                    entry = str(chunk[k].iloc[bad.argmax()])[:40]
                    what = f"has {entry!r} in column {layout.names[k]!r}, not a number"
                    complaints.append((rows + bad.argmax(), what))
            empty.append(chunk.isna().all(axis=1).to_numpy())
            unreadable.append(wrong)
            rows += len(chunk)
            if rows > max_rows:
                raise InputError("the recording is too long: the limit is 7 days")
    cut_off = _ends_cut_off(source.end, layout.delimiter)
    keep = _rows_to_keep(np.concatenate(empty), np.concatenate(unreadable), cut_off)
    for row, what in sorted(complaints):
        if keep[row]:
            raise InputError(f"line {layout.skip + row + 1} {what}")
    found = {}
    for k in columns:
        values = np.hstack(parts.pop(k))[:, keep]
        found[k] = settle_dates(values) if dated[k] else values[0]
    return found


def rate_in_comments(comments: list[str], options: Options) -> float | None:
    """The rate in Hz that the lines above a table state, which is then reported."""
    stated = stated_rate.in_comments(comments, options.want_ppg)
    if stated:
        options.report(f"rate: a comment says {stated:g} Hz")
    return stated


def read_delimited(text: IO[str], options: Options) -> Streams:
    """The signals in a table of text."""
    text.seek(0)
    head = text.read(HEAD_BYTES)
    layout = layout_of(head, options.notes)
    stated = rate_in_comments(head.split("\n")[: layout.skip], options)
    streams = read_table(partial(read_columns, text), layout, options.with_rate(stated))
    if streams[0] and not options.fs:  # a time column overrules even the header
        replace(options, fs=stated).check_stated_rate(streams[0])
    return streams


def read_rows(rows: Iterable[Sequence[object]], options: Options) -> Streams:
    """Rows of cells, read just as they would be from a CSV file."""
    with TemporaryFile("w+", encoding="utf-8") as text:
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return read_delimited(text, options)
