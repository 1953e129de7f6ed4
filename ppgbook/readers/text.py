"""Text files: delimited tables, and whatever can be written out as one."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from tempfile import TemporaryFile
from typing import IO

from ppgbook.readers import logs, rates
from ppgbook.readers.layout import HEAD_BYTES, encoding_of, layout_of
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.rows import read_columns
from ppgbook.readers.table import read_table


def decoded(file: IO[bytes]) -> IO[str]:
    """A seekable file as text, in the encoding that its first bytes show."""
    encoding = encoding_of(file.read(HEAD_BYTES))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def _read_delimited(text: IO[str], options: Options) -> Streams:
    text.seek(0)
    head = text.read(HEAD_BYTES)
    layout = layout_of(head)
    stated = rates.in_comments(head.split("\n")[: layout.skip], options.want_ppg)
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
    if not logs.is_log(head):
        return _read_delimited(text, options)
    text.seek(0)
    stated = rates.in_comments(head[: logs.BANNER_LINES], options.want_ppg)
    lines = iter(partial(text.readline, HEAD_BYTES), "")
    return read_rows(logs.rows_of(lines, head), options.with_rate(stated))
