"""Samples from lines of text, read as they arrive, such as a serial port's.

The first lines say which column is which, just as a file's first lines do. They also
show the stream's form, a ``Table`` or a ``Log``, which then splits one line at a time.
"""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, count, dropwhile, islice
from math import isfinite, nan
from typing import IO

from ppgbook.checks.validation import CLOCK_TOLERANCE
from ppgbook.checks.wording import argument
from ppgbook.io.formats import serial_log
from ppgbook.io.options import Options
from ppgbook.io.tables import which_clock
from ppgbook.io.tables.layout import MISSING, is_value, layout_of, split
from ppgbook.io.tables.naming import listed, recognised
from ppgbook.io.tables.which_signals import chosen_columns
from ppgbook.recording import WINDOW_S, InputError

NOISE = "\ufffd"  # stands for whatever is not text
Fields = dict[int, str]  # by the number of their column; a garbled line has none
HEAD_LINES = 400  # enough to judge the columns by
LONGEST_LINE = 4000  # characters
WARN_OF_EACH = 10  # garbled lines; after that, of every hundredth
HOST_CLOCK_TOLERANCE = 0.1  # a receiver's stamps come in bursts
COLOUR = re.compile(r"\x1b\[[\d;]*m")
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
Line = tuple[int, str]  # its number from 1, and its text
Values = dict[int, float]  # by the number of their column


def _shape(line: str) -> tuple[bool, ...]:
    """Which of a line's words are values."""
    words = re.findall(r'[^,;|"\s]+', line)
    return tuple(is_value(word) or word.lower() == "nan" for word in words)


def _is_title(line: str) -> bool:
    """Whether a line starts with a word, as a header or a banner does."""
    return bool(re.match(r"\W*(?!nan\b)[A-Za-z]", line))


class Table:
    """Lines of delimited values, perhaps below a header."""

    line_each = True  # every sample is one line

    def __init__(self, head: list[str]) -> None:
        clean = [line for line in head if NOISE not in line]
        shapes = Counter(shape for shape in map(_shape, clean) if any(shape))
        if not shapes:
            hint = ". Is the baud rate right?" if len(clean) < len(head) else ""
            last = ascii(head[-1][:40])
            raise InputError(f"it has no rows of numbers, but lines like {last}{hint}")
        # A garbled row could pass for the header, so only the usual rows are judged.
        usual = shapes.most_common(1)[0][0]
        rows = [line for line in clean if _shape(line) == usual]
        self.titles = list(filter(_is_title, clean[: clean.index(rows[0])]))
        # A board that restarts when its port is opened prints its header late.
        self.titles += [
            line
            for line in clean
            if _shape(line) == (False,) * len(usual) and recognised([line])
        ]
        # Above a lone column, several words are a banner and not its name.
        names = [t for t in self.titles if len(usual) > 1 or len(_shape(t)) == 1]
        self.layout = layout_of("\n".join([*names, *rows, ""]))
        self.width = len(self.layout.sample[-1])

    def is_remark(self, line: str) -> bool:
        """Whether a line is sound, but no part of a sample: the header again."""
        return line in self.titles

    def fields(self, line: str) -> Fields:
        fields = split(line, self.layout.delimiter)
        return dict(enumerate(fields)) if len(fields) == self.width else {}


class Log:
    """Labelled or stamped lines. One sample may take several of them."""

    def __init__(self, head: list[str]) -> None:
        self.labels = serial_log.labels_in(head)
        self.unlabelled = "column 2" in self.labels  # bare values after a time stamp
        table = serial_log.rows_of((f"{line}\n" for line in head), head)
        self.layout = layout_of("".join("\t".join(row) + "\n" for row in table))
        whole = [serial_log.readings(line).keys() >= set(self.labels) for line in head]
        self.line_each = sum(whole) > len(head) / 2

    def is_remark(self, line: str) -> bool:
        """Whether a line has only rare labels, as a report of the temperature may."""
        labels = serial_log.readings(line).keys() - serial_log.STAMPS
        return (
            bool(labels)
            and serial_log.is_logged(line)
            and labels.isdisjoint(self.labels)
        )

    def fields(self, line: str) -> Fields:
        found = serial_log.readings(line) if serial_log.is_logged(line) else {}
        if self.unlabelled and len(found) != len(self.labels):
            return {}  # with a field lost, no value's place is sure
        signals = found.keys() - serial_log.STAMPS
        return {k: found[x] for k, x in enumerate(self.labels) if x in signals}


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
        self.form = Log(texts) if serial_log.is_log(texts) else Table(texts)
        clock = which_clock.time_column(self.form.layout, options)
        groups, axes = chosen_columns(self.form.layout, clock, options)
        self.channels = next(filter(self._varies, groups), groups[0])
        self.used = self.channels + axes
        self.report(f"PPG: {self._named(self.channels)}, at {fs:g} Hz")
        if others := [k for group in groups for k in group if k not in self.used]:
            ask = f"give {argument('ppg_columns')}"
            self.report(f"to use {self._named(others)} instead, {ask}")
        self.report(f"acceleration: {self._named(axes) or 'none found'}")
        if clock is not None:
            self._check_rate(
                which_clock.candidate(self.form.layout, clock, options), fs
            )

    def _named(self, columns: list[int]) -> str:
        return listed([self.form.layout.names[k] for k in columns])

    def _varies(self, columns: list[int]) -> bool:
        return any(len(set(self.form.layout.values(k))) > 1 for k in columns)

    def _check_rate(self, clock: which_clock.Candidate, fs: float) -> None:
        dated = self.form.layout.is_dated(clock.column)
        tolerance = HOST_CLOCK_TOLERANCE if dated else CLOCK_TOLERANCE
        if clock.plausible and not clock.counts and abs(clock.fs / fs - 1) > tolerance:
            self.report(
                f"warning: the times in {self._named([clock.column])} give about "
                f"{clock.fs:.3g} Hz, but a stream is timed by its given rate alone"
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

    def __iter__(self) -> Iterator[list[float]]:
        samples, last = self._each_line(), len(self.form.layout.names) - 1
        if not self.form.line_each:
            samples = serial_log.gathered(samples, last)
        for sample in samples:
            yield [sample.get(k, nan) for k in self.used]
