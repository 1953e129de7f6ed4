"""The two forms that a stream's lines may take: a table's, or a log's.

Each learns the columns from the first lines, and then splits one line at a time.
"""

import re
from collections import Counter

from ppgbook.readers import logs
from ppgbook.readers.columns import recognised
from ppgbook.readers.layout import is_value, layout_of, split
from ppgbook.recording import InputError

NOISE = "\ufffd"  # stands for whatever is not text
Fields = dict[int, str]  # by the number of their column; a garbled line has none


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
        self.labels = logs.labels_in(head)
        self.unlabelled = "column 2" in self.labels  # bare values after a time stamp
        table = logs.rows_of((f"{line}\n" for line in head), head)
        self.layout = layout_of("".join("\t".join(row) + "\n" for row in table))
        whole = [logs.readings(line).keys() >= set(self.labels) for line in head]
        self.line_each = sum(whole) > len(head) / 2

    def is_remark(self, line: str) -> bool:
        """Whether a line has only rare labels, as a report of the temperature may."""
        labels = logs.readings(line).keys() - logs.STAMPS
        return bool(labels) and logs.is_logged(line) and labels.isdisjoint(self.labels)

    def fields(self, line: str) -> Fields:
        found = logs.readings(line) if logs.is_logged(line) else {}
        if self.unlabelled and len(found) != len(self.labels):
            return {}  # with a field lost, no value's place is sure
        signals = found.keys() - logs.STAMPS
        return {k: found[x] for k, x in enumerate(self.labels) if x in signals}
