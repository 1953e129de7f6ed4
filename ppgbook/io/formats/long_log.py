"""A whole serial log as a table, quickly.

Nearly every sample is printed in the same words. So one sample is made into a pattern,
which takes thousands at a stroke, and only the other lines are parsed one by one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import IO, Any

from ppgbook.io.formats.serial_log import (
    STAMPS,
    header,
    labels_in,
    rows_of,
    spans,
    values_in,
)
from ppgbook.io.tables.layout import HEAD_BYTES
from ppgbook.recording import InputError

NUMBER = r"-?\d+\.?\d*"
ANY_LINE = r"(.+\n?|\n)"


def _example(head: list[str], labels: list[str]) -> list[str]:
    """The lines of a sample that has every label in turn, from past any banner."""
    lines: list[str] = []
    seen: list[str] = []
    for line in head[len(head) // 2 : -1]:
        found = list(spans(line))
        fresh = [label for label in found if label not in STAMPS or label not in seen]
        if fresh and seen + fresh == labels[: len(seen + fresh)]:
            lines, seen = [*lines, line], seen + fresh
        elif found == labels[: len(found)]:
            lines, seen = [line] * bool(found), found
        else:
            lines, seen = [], []
        if seen == labels:
            return lines
    return []


def _pattern(example: list[str], head: list[str], labels: list[str]) -> str:
    """It matches a sample, with a group for each label. Rarer ones may be left out."""
    pieces, words = [], ""
    seen: set[str] = set()
    counts = Counter(label for line in head for label in spans(line))
    usual = max(counts[label] for label in {*labels} - STAMPS or labels)
    for line in example:
        end = 0
        for label, (first, stop) in spans(line).items():
            padding = " +" if end and line[end:first].isspace() else " *"
            words += re.sub(r"(\\ )+", padding, re.escape(line[end:first]))
            value = re.sub(r"\d+", r"\\d+", re.escape(line[first:stop]))
            value, end = value if ":" in value else NUMBER, stop
            if label in seen:  # a later line's time stamp
                words += value
                continue
            optional = seen - STAMPS and counts[label] < 0.98 * usual
            pieces.append(f"(?:{words}({value})|)" if optional else f"{words}({value})")
            words = ""
            seen.add(label)
        words = r"[^\d\n]*\n"
    return "".join(pieces) + words if pieces else "(?!)" + "()" * len(labels)


def _by_line(
    groups: tuple[str, ...], labels: list[str], example: list[str]
) -> Iterator[dict[str, str]]:
    """The values that each line of a matched sample had."""
    left = {k: value for k, value in zip(labels, groups[:-1], strict=True) if value}
    for line in example:
        if found := {label: left.pop(label) for label in spans(line) if label in left}:
            yield found


def _pieces(
    text: IO[str], head: list[str], labels: list[str]
) -> Iterator[str | dict[str, str]]:
    """Finished rows, and between them the values that may yet be joined into rows."""
    example = _example(head, labels)
    pattern = re.compile(f"{_pattern(example, head, labels)}|{ANY_LINE}", re.ASCII)
    while block := text.read(HEAD_BYTES) + text.readline(HEAD_BYTES):
        for odd, group in groupby(pattern.findall(block), itemgetter(-1)):
            run = list(group)
            if odd:
                yield from values_in([odd] * len(run), head, labels)
                continue
            # A sample beside an odd line may be a part of a larger one.
            yield from _by_line(run[0], labels, example)
            if len(run) > 2:
                yield "\n".join(map("\t".join, run[1:-1])) + "\n"
            if len(run) > 1:
                yield from _by_line(run[-1], labels, example)


def as_table(text: IO[str], head: list[str]) -> Iterator[str]:
    """The log as tab-separated text, in pieces: a header, and a row for each sample."""
    if not (labels := labels_in(head)):
        raise InputError("it has no rows of numbers")
    yield "\t".join(header(labels, head)) + "\n"
    for kind, group in groupby(_pieces(text, head, labels), type):
        pieces: Iterator[Any] = group
        yield from pieces if kind is str else rows_of(pieces, labels)
