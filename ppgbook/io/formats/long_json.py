"""JSON, parsed a piece at a time, so that a long list never exists as Python objects.

It gives what ``json.load`` would, except that a list of records is a data frame, any
other long list is an array, and a long column under row numbers is a series.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pandas as pd

from ppgbook.io.libraries import parsing
from ppgbook.recording import InputError

PIECE = 1 << 19  # characters
DECODER = json.JSONDecoder()
CLOSERS = {"[": "]", "{": "}"}


def is_indexed(value: Any) -> bool:
    """Whether it is a column as pandas writes one, under row numbers or times."""
    long = isinstance(value, dict) and len(value) > 20
    return long and all(key[:1].isdecimal() for key in value)


def frame_of(records: list[Any]) -> pd.DataFrame:
    """Records as a table, with nested fields under names such as ``acc.x``."""
    with parsing("JSON records"):
        nested = any(isinstance(v, dict) for r in records[:99] for v in r.values())
        return pd.json_normalize(records) if nested else pd.DataFrame(records)


def column_of(part: Any) -> pd.Series:
    """Values under their keys, which are made numbers if they can be."""
    column = pd.Series(part)
    with suppress(ValueError, OverflowError):
        column.index = column.index.astype("int64")
    return column


def _packed(batch: Any) -> Any:
    """Some successive items of a list or an object, in as little memory as may be."""
    if is_indexed(batch):
        return column_of(batch)
    if isinstance(batch, list) and batch and isinstance(batch[0], dict):
        return frame_of(batch)
    with suppress(ValueError, TypeError, OverflowError):
        if isinstance(batch, list) and not isinstance(batch[0], str):
            return np.array(batch, dtype=float)
    return batch


def _joined(parts: list[Any]) -> Any:
    if all(isinstance(part, dict) for part in parts):
        return {key: value for part in parts for key, value in part.items()}
    with parsing("JSON"):
        if any(isinstance(part, pd.Series | dict) for part in parts):
            return pd.concat([column_of(part) for part in parts])
        if all(isinstance(part, pd.DataFrame) for part in parts):
            return pd.concat(parts, ignore_index=True)
    with suppress(ValueError):  # lists of different lengths stay a list
        if all(isinstance(part, np.ndarray) for part in parts):
            return np.concatenate(parts)
    return [item for part in parts for item in part]


class _Text:
    """What is left of a file, of which a piece or two are in view."""

    def __init__(self, file: IO[str]) -> None:
        self.file, self.view, self.line = file, "", 1
        self.skip(0)

    def skip(self, count: int) -> None:
        """Pass over so many characters, and any space after them."""
        while True:
            rest = self.view[count:].lstrip()
            self.line += self.view.count("\n", 0, len(self.view) - len(rest))
            more = self.file.read(PIECE) if len(rest) < PIECE else ""
            self.view, count = rest + more, 0
            if rest or not more:
                return

    def expect(self, marks: str) -> str:
        if not (mark := self.view[:1]) or mark not in marks:
            wanted = " or ".join(map(repr, marks))
            raise InputError(f"it is not valid JSON: line {self.line} lacks {wanted}")
        self.skip(1)
        return mark

    def batch(self, opener: str) -> Any:
        """Many items, up to a comma that follows a whole one; or else the next item."""
        start = max(0, len(self.view) - 5000)
        commas = [found.start() for found in re.compile(",").finditer(self.view, start)]
        # A comma between two records is likelier to do than one inside a record.
        commas.sort(key=lambda at: self.view[at - 1] in "]}")
        for cut in [*commas[:-9:-1], len(self.view)]:
            with suppress(json.JSONDecodeError):
                text = (
                    opener + self.view[:cut] + CLOSERS[opener] * (cut < len(self.view))
                )
                items, end = DECODER.raw_decode(text)
                self.skip(end - 2)
                return items
        if opener == "[":
            return [self.value()]
        key = str(self.value())
        self.expect(":")
        return {key: self.value()}

    def value(self) -> Any:
        try:
            value, end = DECODER.raw_decode(self.view)
            self.skip(end)
            return value
        except json.JSONDecodeError as error:
            if len(self.view) < PIECE or self.view[0] not in CLOSERS:
                line = self.line + error.lineno - 1
                raise InputError(
                    f"it is not valid JSON: {error.msg}, line {line}"
                ) from None
        opener = self.expect("[{")
        parts = [_packed(self.batch(opener))]
        while self.expect("," + CLOSERS[opener]) == ",":
            parts.append(_packed(self.batch(opener)))
        return _joined(parts)


def _lines(file: IO[str]) -> Iterator[Any]:
    """Batches of values that are one to a line. A last line may be cut off."""
    while lines := file.readlines(PIECE):
        if not lines[-1].rstrip(", \t\n").endswith(("}", "]")) and lines[-1].strip():
            if more := file.readlines(1):
                lines += more
            else:
                lines.pop()
        items = [line.rstrip(", \t\n") for line in lines if line.strip()]
        with parsing("lines of JSON"):
            batch = json.loads(f"[{','.join(items)}]")
        if batch:
            yield _packed(batch)


def load(file: IO[str]) -> Any:
    """A file's one value; or its many, one to a line, as if they were in a list."""
    text = _Text(file)
    try:
        value = text.value()
    except InputError:
        raise
    except ValueError:
        raise InputError("its JSON has a number too long to read") from None
    if not text.view:
        return value
    file.seek(0)
    return _joined(list(_lines(file)))
