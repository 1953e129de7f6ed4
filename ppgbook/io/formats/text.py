"""Text files: a delimited table, a serial log, or a line for each signal."""

import io
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import IO

from ppgbook.io.formats import long_log, serial_log
from ppgbook.io.formats.delimited import rate_in_comments, read_delimited, read_rows
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.layout import HEAD_BYTES, MAX_COLUMNS, encoding_of, is_sideways
from ppgbook.recording import InputError

MAX_SIDEWAYS_BYTES = 20_000_000
MAX_SIDEWAYS_LINES = 8  # more would be pieces of a signal, or separate recordings


def decoded(file: IO[bytes]) -> IO[str]:
    """A seekable file as text, in the encoding that its first bytes show."""
    encoding = encoding_of(file.read(HEAD_BYTES))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def _turned(text: IO[str]) -> Iterable[Sequence[str]]:
    """The rows of a file that has a line for each signal."""
    text.seek(0)
    whole = text.read(MAX_SIDEWAYS_BYTES)
    lines = [line for line in whole.split("\n") if line.strip()]
    if text.read(1) or len(lines) > MAX_SIDEWAYS_LINES:
        raise InputError("its lines are too long: put each sample on a row of its own")
    fields = r"[^;\s]+" if re.search(r"[;\t]", lines[0].strip()) else r"[^,\s]+"
    return zip_longest(*(re.findall(fields, line) for line in lines), fillvalue="")


def read_text(file: IO[bytes], options: Options) -> Streams:
    """A delimited table, or a serial monitor's log."""
    text = decoded(file)
    head = text.read(HEAD_BYTES).split("\n")
    lone = not "".join(head[1:]).strip()  # then a few values are a signal too
    if is_sideways(head[0], 8 if lone else MAX_COLUMNS):
        return read_rows(_turned(text), options)
    if not serial_log.is_log(head):
        return read_delimited(text, options)
    text.seek(0)
    stated = rate_in_comments(head[: serial_log.BANNER_LINES], options)
    with TemporaryFile("w+", encoding="utf-8") as table:
        table.writelines(long_log.as_table(text, head))
        return read_delimited(table, options.with_rate(stated))
