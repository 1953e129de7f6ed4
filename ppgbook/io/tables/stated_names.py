"""What do the lines above a table call its columns, apart from any header row?"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ppgbook.io.tables import naming

NAMES = r"columns?|labels?|names?|titles?|fields?|channels?|signals?|sensors?"
SETTING = re.compile(r"\W*([a-z][\w ]*?) ?[:=]+(.*)", re.I)


def _in_json(value: Any, key: str = "") -> Iterator[list[str]]:
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _in_json(part, name)
    elif isinstance(value, list) and naming.has(key, f"({NAMES})$"):
        names = [part.get("name") if isinstance(part, dict) else part for part in value]
        if all(isinstance(name, str) for name in names):
            yield list(map(str, names))


def is_listing(line: str) -> bool:
    """Whether a line is like ``Labels: a, b``."""
    found = SETTING.match(line)
    return bool(found and naming.has(found[1], f"({NAMES})$") and ":" not in found[2])


def _lists(lines: Sequence[str]) -> Iterator[list[str]]:
    """Each list of names: in JSON, after a word like ``Labels:``, or down the lines."""
    for k, line in enumerate(lines):
        setting = SETTING.match(line)
        if "{" in line:
            with suppress(ValueError, RecursionError):
                yield from _in_json(json.loads(line[line.index("{") :]))
        elif setting and is_listing(line):
            between = (
                r"[\t,;|]" if re.search(r"\w.*[\t,;|].*\w", setting[2]) else r"\s+"
            )
            parts = (part.strip(" '\"[]\r") for part in re.split(between, setting[2]))
            yield [part for part in parts if part]
        elif count := re.fullmatch(r"([1-9]\d?) channels?", line.strip(), re.I):
            yield [
                name.strip() for name in lines[k + 1 :: 2][: int(count[1])]
            ]  # and units


def stated_names(lines: Sequence[str], names: list[str]) -> list[str]:
    """The columns' names, supplied or explained by a list of the right length."""
    lists = [found for found in _lists(lines) if found and not found[0].isdecimal()]
    lists.sort(key=lambda found: (len(found), naming.recognised(found)), reverse=True)
    if all(map(naming.is_unnamed, names)):
        for found in lists:
            if len(names) - len(found) in (0, 1):  # a first column of times goes unsaid
                names = names[: len(names) - len(found)] + found
                break
    # Sockets such as CH1 or A2 say nothing, but another list may say what each holds.
    sockets = [name for name in names if re.fullmatch(r"(ch|a) ?\d+", name, re.I)]
    for found in lists:
        if len(found) == len(sockets) and found != sockets:
            holds = dict(zip(sockets, found, strict=True))
            return [f"{n} ({holds[n]})" if n in holds else n for n in names]
    return names
