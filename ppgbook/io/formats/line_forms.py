"""The form of a stream's lines, a ``Table`` or a ``Log``, as its first lines show it.

Either then splits one line at a time into fields, under its ``labels``.
"""

import re
from collections import Counter

from ppgbook.io.formats import serial_log
from ppgbook.io.tables.layout import is_value, layout_of, split
from ppgbook.io.tables.naming import recognised
from ppgbook.recording import InputError

NOISE = "\ufffd"  # stands for whatever is not text
Fields = dict[str, str]  # by their labels; a garbled line has none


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
        # Those are of two lengths, if one sensor is slower than another.
        usual = shapes.most_common(1)[0][0]
        common = {
            shape
            for shape, count in shapes.items()
            if count > (2 if len(shape) > len(usual) else len(clean) / 10)
        }
        rows = [line for line in clean if _shape(line) in {usual, *common}]
        self.above = clean[: clean.index(rows[0])]
        self.titles = list(filter(_is_title, self.above))
        widest = max(map(len, {usual, *common}))
        # A board that restarts when its port is opened prints its header late.
        self.titles += [
            line
            for line in clean
            if _shape(line) == (False,) * widest and recognised([line])
        ]
        # Above a lone column, several words are a banner and not its name.
        names = [t for t in self.titles if widest > 1 or len(_shape(t)) == 1]
        self.layout = layout_of("\n".join([*names, *rows, ""]), self.above)
        self.labels = [str(k) for k in range(len(self.layout.names))]
        self.widths = set(map(len, self.layout.sample))
        self.widths |= set(range(max(self.widths), len(self.labels) + 1))

    def is_remark(self, line: str) -> bool:
        """Whether a line is sound, but no part of a sample: the header again."""
        return line in self.titles

    def fields(self, line: str) -> Fields:
        fields = split(line, self.layout.delimiter)
        extra = fields[len(self.labels) :]  # a comment may follow the values
        sound = len(fields) in self.widths or (extra and not any(map(is_value, extra)))
        return dict(zip(self.labels, fields, strict=False)) if sound else {}


class Log:
    """Labelled or stamped lines. One sample may take several of them."""

    def __init__(self, head: list[str]) -> None:
        self.above = head[: serial_log.BANNER_LINES]
        self.labels = labels = serial_log.labels_in(head)
        self.unlabelled = "column 2" in labels  # bare values after a time stamp
        lines = list(serial_log.values_in((f"{x}\n" for x in head), head, labels))
        if not lines:
            raise InputError("it has no rows of numbers")
        names = "\t".join(serial_log.header(labels, head))
        self.layout = layout_of(
            f"{names}\n" + "".join(serial_log.rows_of(lines, labels))
        )
        samples = sum(1 for _ in serial_log.gathered(lines, labels[-1]))
        self.line_each = samples > 0.98 * len(lines)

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
        places = {label for label in self.labels if label.startswith("column ")}
        placed = {label for label in found if label.startswith("column ")}
        if self.unlabelled and placed and placed != places:
            return {}  # with a field lost, no value's place is sure
        return {label: found[label] for label in self.labels if label in found}
