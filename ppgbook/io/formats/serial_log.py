"""What a serial monitor saves: ``red=1, ir=2``, or ``10:00:00.020 -> 1,2``."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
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


def _fields(text: str) -> list[str]:
    return re.findall(r"[^,;|\s]+", text)


def readings(line: str) -> dict[str, str]:
    """A line's values under their labels, or their places. Empty if it has none."""
    stamp, rest = _unstamped(line)
    found: dict[str, str] = {}
    first = PAIR.search(rest)
    if first and not stamp and (lead := LONE_NUMBER.search(rest[: first.start()])):
        found["column 1"] = lead[0]
    for label, value in PAIR.findall(rest):
        found.setdefault(label, value)
    fields = _fields(rest)
    if not found and all(re.fullmatch(FIGURES, field, re.I) for field in fields):
        found = {f"column {k}": v for k, v in enumerate(fields, 2 if stamp else 1)}
    if stamp and found:
        own_clock = any(has(label, "time") for label in found)
        found = {"host time" if own_clock else "time": stamp, **found}
    return found


def _header(labels: list[str], head: list[str]) -> list[str]:
    """The labels, or for bare values the names that the sketch printed first."""
    if labels[1:2] == ["column 2"]:
        for line in head[:BANNER_LINES]:
            names = _fields(_unstamped(line)[1])
            joined = len(names) == 1 or re.search("[,;\t]", line)
            if joined and len(names) == len(labels) - 1 and not readings(line):
                return [labels[0], *names]
    return labels


def labels_in(head: list[str]) -> list[str]:
    """The labels that a log's first lines use, with any time stamp's first."""
    counts = Counter(label for line in head for label in readings(line))
    common = [label for label, n in counts.items() if n > max(counts.values()) / 20]
    return sorted(common, key=lambda label: label not in STAMPS)


def gathered(
    lines: Iterable[dict[Key, Value]], last: Key | None = None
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


def _each_line(
    lines: Iterable[str], head: list[str], labels: set[str]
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


def rows_of(lines: Iterable[str], head: list[str]) -> Iterator[list[str]]:
    """A header, and then a row for each sample, which may span several lines."""
    labels = labels_in(head)
    yield _header(labels, head)
    for sample in gathered(_each_line(lines, head, set(labels))):
        yield [sample.get(label, "nan") for label in labels]


def _is_cut_off(last: dict[str, str], head: list[str]) -> bool:
    """Whether a last line's last number is shorter than any before it."""
    if not last:
        return False
    label, value = list(last.items())[-1]
    before = [found[label] for found in map(readings, head[:-1]) if label in found]
    return len(value) < min(map(len, before), default=0)
