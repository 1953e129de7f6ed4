"""Text files: delimited tables, and whatever can be written out as one."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import IO

from ppgbook.readers import logs, rates
from ppgbook.readers.layout import HEAD_BYTES, encoding_of, is_sideways, layout_of
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.rows import read_columns
from ppgbook.readers.table import read_table
from ppgbook.recording import InputError

MAX_SIDEWAYS_BYTES = 20_000_000
MAX_SIDEWAYS_LINES = 8  # more would be pieces of a signal, or separate recordings


def decoded(file: IO[bytes]) -> IO[str]:
    """A seekable file as text, in the encoding that its first bytes show."""
    encoding = encoding_of(file.read(HEAD_BYTES))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def _stated_rate(comments: list[str], options: Options) -> float | None:
    stated = rates.in_comments(comments, options.want_ppg)
    if stated:
        options.report(f"rate: a comment says {stated:g} Hz")
    return stated


def _turned(text: IO[str]) -> Iterable[Sequence[str]]:
    """The rows of a file that has a line for each signal."""
    text.seek(0)
    whole = text.read(MAX_SIDEWAYS_BYTES)
    lines = [line for line in whole.split("\n") if line.strip()]
    if text.read(1) or len(lines) > MAX_SIDEWAYS_LINES:
        raise InputError("its lines are too long: put each sample on a row of its own")
    fields = r"[^;\s]+" if re.search(r"[;\t]", lines[0].strip()) else r"[^,\s]+"
    return zip_longest(*(re.findall(fields, line) for line in lines), fillvalue="")


def _read_delimited(text: IO[str], options: Options) -> Streams:
    text.seek(0)
    head = text.read(HEAD_BYTES)
    layout = layout_of(head)
    stated = _stated_rate(head.split("\n")[: layout.skip], options)
    streams = read_table(partial(read_columns, text), layout, options.with_rate(stated))
    if streams[0] and not options.fs:  # a time column overrules even the header
        replace(options, fs=stated).check_stated_rate(streams[0])
    return streams


def read_rows(rows: Iterable[Sequence[object]], options: Options) -> Streams:
    """Rows of cells, read just as they would be from a CSV file."""
    with TemporaryFile("w+", encoding="utf-8") as text:
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return _read_delimited(text, options)


def read_text(file: IO[bytes], options: Options) -> Streams:
    """A delimited table, or a serial monitor's log."""
    text = decoded(file)
    head = text.read(HEAD_BYTES).split("\n")
    if is_sideways(head[0]):
        return read_rows(_turned(text), options)
    if not logs.is_log(head):
        return _read_delimited(text, options)
    text.seek(0)
    stated = _stated_rate(head[: logs.BANNER_LINES], options)
    lines = iter(partial(text.readline, HEAD_BYTES), "")
    return read_rows(logs.rows_of(lines, head), options.with_rate(stated))
