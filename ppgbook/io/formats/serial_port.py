"""Samples from lines of text, read as they arrive, such as a serial port's.

The first lines say which column is which, just as a file's first lines do.
"""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, count, dropwhile, islice
from math import isinf, nan
from typing import IO

from ppgbook.checks.validation import MIN_FS, VAST
from ppgbook.checks.wording import argument
from ppgbook.io.formats import serial_log
from ppgbook.io.formats.line_forms import NOISE, Log, Table
from ppgbook.io.options import Options
from ppgbook.io.tables import stated_rate, which_clock
from ppgbook.io.tables.dates import on_the_dial
from ppgbook.io.tables.layout import MISSING
from ppgbook.io.tables.naming import listed
from ppgbook.io.tables.which_signals import chosen_columns
from ppgbook.recording import InputError

HEAD_LINES = 400  # enough to judge the columns by
HEAD_S = 6.0  # waiting so long for them delays nothing, since a window is longer
LONGEST_LINE = 4000  # characters
WARN_OF_EACH = 10  # garbled lines; after that, of every hundredth
COLOUR = re.compile(r"\x1b\[[\d;]*m")
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
MESSAGE = re.compile(r"\W*[a-z][a-z\W]{1,40}", re.I)  # such as Beat!
Line = tuple[int, str]  # its number from 1, and its text
Values = dict[str, float]  # by their labels
Row = tuple[float, list[float]]  # a stamp, or NaN; the PPG's channels and the axes


def numbered_lines(text: IO[str]) -> Iterator[Line]:
    """Each line that is not blank, without its colours."""
    for number in count(1):
        line = part = text.readline(LONGEST_LINE)
        if not line:
            return
        # A line that is too long is read to its end, and counts as noise.
        while len(part) == LONGEST_LINE and not part.endswith("\n"):
            line, part = NOISE, text.readline(LONGEST_LINE)
        line = COLOUR.sub("", line).rstrip("\r\n")
        if line.strip():
            yield number, CONTROL.sub(NOISE, line)


def _head(lines: Iterator[Line], length: int) -> list[Line]:
    """Wait for the first figure. Give the lines just above it, and those from it on."""
    above: deque[Line] = deque(maxlen=serial_log.BANNER_LINES)
    for number, line in lines:
        if re.search(rf"\d|\bnan\b|{NOISE}", line, re.I):
            return [*above, (number, line), *islice(lines, length - 1)]
        above.append((number, line))
    if not above:
        raise InputError("nothing arrived")
    return list(above)


def _number(field: str, decimal: str) -> float:
    """A field's value, or NaN if it is marked as missing. Otherwise a ValueError."""
    if field.lower() in MISSING:
        return nan
    value = float(field.replace(decimal, ".").replace("−", "-"))
    if isinf(value):
        raise ValueError(field)
    return value if abs(value) <= VAST else nan


class Lines:
    """The samples in a stream, each with its stamp."""

    def __init__(self, text: IO[str], options: Options) -> None:
        self.report, self.garbled = options.report, 0
        lines = numbered_lines(text)
        head = _head(lines, min(HEAD_LINES, int(HEAD_S * (options.fs or MIN_FS))))
        self.lines: Iterable[Line] = chain(head, lines)
        texts = [line for _, line in head]
        self.messages = Counter(filter(MESSAGE.fullmatch, texts))
        self.form = Log(texts) if serial_log.is_log(texts) else Table(texts)
        stated = stated_rate.in_comments(self.form.above, want_ppg=True)
        if stated and not options.fs:
            options = options.with_rate(stated)
        elif stated and stated != options.fs:
            self.report(f"warning: a comment says {stated:g} Hz, and is ignored")
        self.options, layout = options, self.form.layout
        self.clock = which_clock.time_column(layout, options)
        groups, axes = chosen_columns(layout, self.clock, options)
        self.channels = next(filter(self._varies, groups), groups[0])
        self.used = [self.form.labels[k] for k in self.channels + axes]
        self.stamp = "" if self.clock is None else self.form.labels[self.clock]
        self.dated = self.clock is not None and layout.is_dated(self.clock)
        self.report(f"PPG: {self._named(self.channels)}")
        others = [k for group in groups for k in group if k not in self.channels + axes]
        if others:
            ask = f"give {argument('ppg_columns')}"
            self.report(f"to use {self._named(others)} instead, {ask}")
        self.report(f"acceleration: {self._named(axes) or 'none found'}")

    def _named(self, columns: list[int]) -> str:
        return listed([self.form.layout.names[k] for k in columns])

    def _varies(self, columns: list[int]) -> bool:
        return any(len(set(self.form.layout.values(k))) > 1 for k in columns)

    def read_stamp(self, field: str) -> float:
        """A stamp as a number, or NaN if it is not one."""
        try:
            decimal = self.form.layout.decimal
            return on_the_dial(field) if self.dated else _number(field, decimal)
        except ValueError:
            return nan

    def _values(self, line: str) -> Values:
        """A line's values, with NaN for those not in use. Empty if it is garbled."""
        fields = {} if NOISE in line else self.form.fields(line)
        if self.form.line_each and fields.keys().isdisjoint(self.used):
            return {}
        values = dict.fromkeys(fields, nan)
        try:
            for label in fields.keys() & self.used:
                values[label] = _number(fields[label], self.form.layout.decimal)
        except ValueError:
            return {}
        if self.stamp in fields:
            values[self.stamp] = self.read_stamp(fields[self.stamp])
        return values

    def _is_message(self, line: str) -> bool:
        """Whether a line is a few words that the board has printed again and again."""
        if MESSAGE.fullmatch(line) and len(self.messages) < HEAD_LINES:
            self.messages[line] += 1
        return self.messages[line] > 3

    def _warn(self, number: int, line: str) -> None:
        self.garbled += 1
        if self.garbled <= WARN_OF_EACH:
            self.report(
                f"warning: line {number} is garbled, so its sample is missing: "
                f"{ascii(line[:40])}"
            )
        elif self.garbled % 100 == 0:
            self.report(f"warning: {self.garbled} lines have been garbled so far")

    def _each_line(self) -> Iterator[Values]:
        """The values of every line from the first sample on, other than remarks."""
        lines = dropwhile(lambda pair: not self._values(pair[1]), self.lines)
        after_sample = False  # a message that comes in place of samples is a gap
        for number, line in lines:
            if values := self._values(line):
                yield values
            elif not (
                self.form.is_remark(line) or after_sample and self._is_message(line)
            ):
                self._warn(number, line)
                yield {}
            after_sample = bool(values)

    def __iter__(self) -> Iterator[Row]:
        samples = self._each_line()
        if not self.form.line_each:
            samples = serial_log.gathered(samples, self.form.labels[-1])
        for sample in samples:
            yield sample.get(self.stamp, nan), [sample.get(k, nan) for k in self.used]
