"""Samples from lines of text, read as they arrive, such as a serial port's.

The first lines say which column is which, just as a file's first lines do.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count, dropwhile, islice
from math import isfinite, nan
from typing import IO

from ppgbook.readers import logs, timing
from ppgbook.readers.columns import listed
from ppgbook.readers.layout import MISSING, Layout, is_value, layout_of, split
from ppgbook.readers.options import Options
from ppgbook.readers.table import chosen_columns
from ppgbook.recording import WINDOW_S, InputError

HEAD_LINES = 400  # enough to judge the columns by
LONGEST_LINE = 4000  # characters
NOISE = "\ufffd"  # stands for whatever is not text
WARN_OF_EACH = 10  # garbled lines; after that, of every hundredth
CLOCK_DOUBT = 0.1  # by this share, a few seconds of stamps may miss the true rate
Fields = dict[int, str]  # by the number of their column; a garbled line has none


def numbered_lines(text: IO[str]) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number from 1."""
    for number in count(1):
        line = rest = text.readline(LONGEST_LINE)
        if not line:
            return
        while len(rest) == LONGEST_LINE and not rest.endswith("\n"):
            line, rest = NOISE, text.readline(LONGEST_LINE)
        if line.strip():
            yield number, re.sub(r"[\x00-\x08\x0b-\x1f]", NOISE, line.rstrip("\r\n"))


def _shape(line: str) -> tuple[bool, ...]:
    """Which of a line's words are values."""
    words = re.findall(r'[^,;|"\s]+', line)
    return tuple(is_value(word) or word.lower() == "nan" for word in words)


class _Table:
    """Lines of delimited values, perhaps below a header."""

    line_each = True  # every sample is one line

    def __init__(self, head: list[str]) -> None:
        head = [line for line in head if NOISE not in line]
        shapes = Counter(filter(any, map(_shape, head)))
        if not shapes:
            raise InputError("it has no rows of numbers. Is the baud rate right?")
        # A garbled row could pass for the header, so only the usual rows are judged.
        usual = shapes.most_common(1)[0][0]
        rows = [line for line in head if _shape(line) == usual]
        above = head[: head.index(rows[0])]
        titles = [line for line in above if re.match(r"\W*(?!nan\b)[A-Za-z]", line)]
        self.layout = layout_of("\n".join([*titles, *rows, ""]))
        self.width = len(self.layout.sample[-1])

    def fields(self, line: str) -> Fields:
        fields = split(line, self.layout.delimiter)
        return dict(enumerate(fields)) if len(fields) == self.width else {}


class _Log:
    """Labelled or stamped lines. One sample may take several of them."""

    def __init__(self, head: list[str]) -> None:
        self.labels = logs.labels_in(head)
        table = logs.rows_of((f"{line}\n" for line in head), head)
        self.layout = layout_of("".join("\t".join(row) + "\n" for row in table))
        whole = [logs.readings(line).keys() >= set(self.labels) for line in head]
        self.line_each = sum(whole) > len(head) / 2

    def fields(self, line: str) -> Fields:
        found = logs.readings(line) if logs.is_logged(line) else {}
        if "column 2" in self.labels and len(found) != len(self.labels):
            return {}  # with a field lost, no value's place is sure
        signals = found.keys() - logs.STAMPS
        return {k: found[x] for k, x in enumerate(self.labels) if x in signals}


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
        # No reading is due before a window's worth of lines.
        head = list(islice(lines, min(HEAD_LINES, int(WINDOW_S * fs))))
        if not head:
            raise InputError("nothing arrived")
        self.lines: Iterable[tuple[int, str]] = chain(head, lines)
        texts = [line for _, line in head]
        self.form = _Log(texts) if logs.is_log(texts) else _Table(texts)
        layout = self.form.layout
        clock = timing.time_column(layout, options)
        groups, self.axes = chosen_columns(layout, clock, options)
        lit = [g for g in groups if any(len(set(layout.values(k))) > 1 for k in g)]
        self.channels = (lit or groups)[0]
        self._describe(layout, clock, fs, options)

    def _describe(
        self, layout: Layout, clock: int | None, fs: float, options: Options
    ) -> None:
        ppg, acc = ([layout.names[k] for k in ks] for ks in (self.channels, self.axes))
        self.report(f"PPG: {listed(ppg)}, at {fs:g} Hz")
        self.report(f"acceleration: {listed(acc) or 'none found'}")
        if clock is None:
            return
        tried = timing.candidate(layout, clock, options)
        if (
            tried.plausible
            and not tried.counts
            and abs(tried.fs / fs - 1) > CLOCK_DOUBT
        ):
            self.report(
                f"warning: the times in {layout.names[clock]!r} give about "
                f"{tried.fs:.3g} Hz, but a stream is timed by --fs alone"
            )

    def _values(self, line: str, used: list[int]) -> dict[int, float]:
        """A line's values, with NaN for those not in use. Empty if it is garbled."""
        fields = {} if NOISE in line else self.form.fields(line)
        if self.form.line_each and not fields.keys() >= set(used):
            return {}
        try:
            return {
                k: _number(field, self.form.layout.decimal) if k in used else nan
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

    def __iter__(self) -> Iterator[list[float]]:
        used, last = self.channels + self.axes, len(self.form.layout.names) - 1
        sample: dict[int, float] = {}
        # What comes before the first sample is a header or a banner.
        lines = dropwhile(lambda pair: not self._values(pair[1], used), self.lines)
        for number, line in lines:
            values = self._values(line, used)
            if not values:
                self._warn(number, line)
            if values.keys() & sample.keys():  # a label has come round again
                yield [sample.get(k, nan) for k in used]
                sample = {}
            sample |= values
            if self.form.line_each or last in sample:
                yield [sample.get(k, nan) for k in used]
                sample = {}
