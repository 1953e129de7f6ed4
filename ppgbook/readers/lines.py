"""Samples from lines of text, read as they arrive, such as a serial port's.

The first lines say which column is which, just as a file's first lines do.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, count, dropwhile, islice
from math import isfinite, nan
from typing import IO

from ppgbook.readers import logs, timing
from ppgbook.readers.columns import listed
from ppgbook.readers.forms import NOISE, Log, Table
from ppgbook.readers.layout import MISSING
from ppgbook.readers.options import Options
from ppgbook.readers.table import chosen_columns
from ppgbook.recording import WINDOW_S, InputError
from ppgbook.validation import CLOCK_TOLERANCE

HEAD_LINES = 400  # enough to judge the columns by
LONGEST_LINE = 4000  # characters
WARN_OF_EACH = 10  # garbled lines; after that, of every hundredth
HOST_CLOCK_TOLERANCE = 0.1  # a receiver's stamps come in bursts
COLOUR = re.compile(r"\x1b\[[\d;]*m")
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
Line = tuple[int, str]  # its number from 1, and its text
Values = dict[int, float]  # by the number of their column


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
    above: deque[Line] = deque(maxlen=logs.BANNER_LINES)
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
    if not isfinite(value):
        raise ValueError(field)
    return value


class Lines:
    """The samples in a stream: for each, the PPG's channels and then the axes."""

    def __init__(self, text: IO[str], fs: float, options: Options) -> None:
        self.report, self.garbled = options.report, 0
        lines = numbered_lines(text)
        # Waiting for these delays nothing: no reading is due before a window's worth.
        head = _head(lines, min(HEAD_LINES, int(WINDOW_S * fs)))
        self.lines: Iterable[Line] = chain(head, lines)
        texts = [line for _, line in head]
        self.form = Log(texts) if logs.is_log(texts) else Table(texts)
        clock = timing.time_column(self.form.layout, options)
        groups, axes = chosen_columns(self.form.layout, clock, options)
        self.channels = next(filter(self._varies, groups), groups[0])
        self.used = self.channels + axes
        self.report(f"PPG: {self._named(self.channels)}, at {fs:g} Hz")
        if others := [k for group in groups for k in group if k not in self.used]:
            self.report(f"to use {self._named(others)} instead, give --ppg-columns")
        self.report(f"acceleration: {self._named(axes) or 'none found'}")
        if clock is not None:
            self._check_rate(timing.candidate(self.form.layout, clock, options), fs)

    def _named(self, columns: list[int]) -> str:
        return listed([self.form.layout.names[k] for k in columns])

    def _varies(self, columns: list[int]) -> bool:
        return any(len(set(self.form.layout.values(k))) > 1 for k in columns)

    def _check_rate(self, clock: timing.Candidate, fs: float) -> None:
        dated = self.form.layout.is_dated(clock.column)
        tolerance = HOST_CLOCK_TOLERANCE if dated else CLOCK_TOLERANCE
        if clock.plausible and not clock.counts and abs(clock.fs / fs - 1) > tolerance:
            self.report(
                f"warning: the times in {self._named([clock.column])} give about "
                f"{clock.fs:.3g} Hz, but a stream is timed by --fs alone"
            )

    def _values(self, line: str) -> Values:
        """A line's values, with NaN for those not in use. Empty if it is garbled."""
        fields = {} if NOISE in line else self.form.fields(line)
        if self.form.line_each and not fields.keys() >= set(self.used):
            return {}
        try:
            return {
                k: _number(field, self.form.layout.decimal) if k in self.used else nan
                for k, field in fields.items()
            }
        except ValueError:
            return {}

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
        for number, line in lines:
            if values := self._values(line):
                yield values
            elif not self.form.is_remark(line):
                self._warn(number, line)
                yield {}

    def _gathered(self) -> Iterator[Values]:
        """The values of samples that take several lines each."""
        last = len(self.form.layout.names) - 1
        sample: Values = {}
        for values in self._each_line():
            if values.keys() & sample.keys():  # a label has come round again
                yield sample
                sample = {}
            sample |= values
            if last in sample:
                yield sample
                sample = {}

    def __iter__(self) -> Iterator[list[float]]:
        for sample in self._each_line() if self.form.line_each else self._gathered():
            yield [sample.get(k, nan) for k in self.used]
