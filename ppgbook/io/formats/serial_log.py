"""What a serial monitor saves: ``red=1, ir=2``, or ``10:00:00.020 -> 1,2``."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeVar

from ppgbook.io.tables.naming import has

BANNER_LINES = 20  # what a sketch prints as it starts
STAMPS = {"time", "host time", "column 1"}
FIGURES = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan"
STAMP = re.compile(
    r"\s*\[?((?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+|,\d{3}(?= ))?)"
    r"(\]|\s*-?>|[,;\s])\s*"
)
PAIR = re.compile(
    r"(?<!\w)([a-z_]\w*(?: [a-z]\w*){0,3}(?: \d)?)(?: ?\(\w+\))?\s*[=:\[]\s*"
    rf"(\d\d?:\d\d:\d\d\.?\d*|{FIGURES})",
    re.I,
)
LONE_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?!\w)")
FIELD = re.compile(r"[^,;|\s]+")
Key = TypeVar("Key")
Value = TypeVar("Value")


def _unstamped(line: str) -> tuple[str, str]:
    """A line's time stamp, if it has one, and the rest."""
    found = STAMP.match(line)
    return (found[1], line[found.end() :]) if found else ("", line)


def is_logged(line: str) -> bool:
    """Whether a line is stamped, or has labelled values and no stray figures."""
    stamp, rest = STAMP.match(line), _unstamped(line)[1]
    if stamp and stamp[2].strip() in ("->", ">", "]"):
        return True
    first = PAIR.search(rest)
    if not first or re.search(r"\d", PAIR.sub("", rest[first.start() :])):
        return False
    return len(LONE_NUMBER.findall(rest[: first.start()])) <= 1  # such as millis()


def is_log(head: list[str]) -> bool:
    """Whether most of a file's first lines, past any banner, are a log's."""
    filled = [line for line in head if line.strip()]
    body = [line[:1000] for line in filled[len(filled) // 2 :][-200:]]
    return sum(map(is_logged, body)) > len(body) / 2


@lru_cache(256)
def _is_time(label: str) -> bool:
    return has(label, "time")


def spans(line: str) -> dict[str, tuple[int, int]]:
    """Where a line's values lie, under their labels or their places. Or empty."""
    stamp = STAMP.match(line)
    start = stamp.end() if stamp else 0
    found: dict[str, tuple[int, int]] = {}
    pairs = list(PAIR.finditer(line, start))
    if pairs and not stamp and (lead := LONE_NUMBER.search(line, 0, pairs[0].start())):
        found["column 1"] = lead.span()
    for pair in pairs:
        found.setdefault(pair[1], pair.span(2))
    fields = [] if found else list(FIELD.finditer(line, start))
    if fields and all(re.fullmatch(FIGURES, field[0], re.I) for field in fields):
        places = enumerate(fields, 2 if stamp else 1)
        found = {f"column {k}": field.span() for k, field in places}
    if stamp and found:
        own_clock = any(map(_is_time, found))
        found = {"host time" if own_clock else "time": stamp.span(1), **found}
    return found


def readings(line: str) -> dict[str, str]:
    """A line's values under their labels, or their places. Empty if it has none."""
    return {label: line[first:stop] for label, (first, stop) in spans(line).items()}


def header(labels: list[str], head: list[str]) -> list[str]:
    """The labels, or for bare values the names that the sketch printed first."""
    if labels[1:2] == ["column 2"]:
        for line in head[:BANNER_LINES]:
            names = FIELD.findall(_unstamped(line)[1])
            joined = len(names) == 1 or re.search("[,;\t]", line)
            if joined and len(names) == len(labels) - 1 and not readings(line):
                return [labels[0], *names]
    return labels


def labels_in(head: list[str]) -> list[str]:
    """The labels that a log's first lines use, in the order in which they come."""
    lines = [list(spans(line)) for line in head]
    counts = Counter(label for line in lines for label in line)
    common = [label for label, n in counts.items() if n > max(counts.values()) / 20]
    # The first line may have lost its start, so a whole sample shows the order better.
    whole = next((line for line in lines if set(line) == set(common)), None)
    stamps = STAMPS & {line[0] for line in lines if len(line) > 1}
    return whole or sorted(common, key=lambda label: label not in stamps)


def gathered(
    lines: Iterable[dict[Key, Value]], last: Key
) -> Iterator[dict[Key, Value]]:
    """Join the values of successive lines into samples.

    A sample ends when one of its labels comes round again, or at once with ``last``.
    """
    sample: dict[Key, Value] = {}
    for found in lines:
        # A stamp is on every line, but a time on a line of its own is like any label.
        labels = found.keys() - STAMPS or found.keys() & {"time"}
        if labels & sample.keys():
            yield sample
            sample = {}
        sample = found | sample  # its time stamp is that of its first line
        if last in sample:
            yield sample
            sample = {}
    if sample:
        yield sample


def values_in(
    lines: Iterable[str], head: list[str], labels: list[str]
) -> Iterator[dict[str, str]]:
    """The values of each line that is a sample, or part of one."""
    places = {label for label in labels if label.startswith("column ")} - STAMPS
    for line in lines:
        found = readings(line)
        placed = {label for label in found if label.startswith("column ")} - STAMPS
        if placed and placed != places:  # with a field lost, no value's place is sure
            found |= dict.fromkeys(placed, "nan")
        if not line.endswith("\n") and _is_cut_off(found, head):
            return
        if (found.keys() & labels) - STAMPS or "time" in found:
            yield {label: found[label] for label in found.keys() & labels}


def rows_of(lines: Iterable[dict[str, str]], labels: list[str]) -> Iterator[str]:
    """A row of tab-separated text for each sample, which may span several lines."""
    for sample in gathered(lines, labels[-1]):
        yield "".join(sample.get(label, "nan") + "\t" for label in labels) + "\n"


def _is_cut_off(last: dict[str, str], head: list[str]) -> bool:
    """Whether a last line's last number is shorter than any before it."""
    if not last:
        return False
    label, value = list(last.items())[-1]
    before = [found[label] for found in map(readings, head[:-1]) if label in found]
    return len(value) < min(map(len, before), default=0)
