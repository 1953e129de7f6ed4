"""How is a text laid out: its encoding, delimiter, header, first row and numbers?"""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from ppgbook.checks.validation import without_vast
from ppgbook.io.tables.dates import CLOCK, parse_dates
from ppgbook.io.tables.naming import (
    MAX_CHANNELS,
    is_unnamed,
    joined,
    listed,
    recognised,
)
from ppgbook.io.tables.stated_names import is_listing, stated_names
from ppgbook.io.tables.stated_rate import INTERVAL, STATED
from ppgbook.recording import Bools, Floats, InputError

HEAD_BYTES = 1 << 17
MAX_COLUMNS = 400
LONGEST_NAME = 120  # characters; a message may have to quote it
NUMBER = re.compile(r"[-+−]?((\d[\d.,']*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?)", re.I)
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
SPACES = r"\s+"


@dataclass(frozen=True)
class Layout:
    """``sample`` is the first rows of data; ``skip`` counts the lines above them."""

    delimiter: str
    decimal: str
    skip: int
    names: list[str]
    units: list[str]
    sample: list[list[str]]

    def values(self, column: int) -> list[str]:
        """A column's first entries, without the missing ones."""
        entries = (row[column] for row in self.sample if column < len(row))
        return [entry for entry in entries if entry.lower() not in MISSING]

    def numbers(self, column: int) -> Floats:
        """The entries of ``values`` as numbers, with NaN for any that is not one."""
        text = pd.Series(self.values(column), dtype=str).str.replace(",", ".")
        return without_vast(pd.to_numeric(text, errors="coerce").to_numpy(float))

    def is_dated(self, column: int) -> bool:
        """Whether a column holds dates or times of day."""
        return any(map(CLOCK.fullmatch, self.values(column)[:3]))

    def numeric_columns(self) -> list[int]:
        """The columns that hold numbers or times."""
        every = range(len(self.names))
        return [k for k in every if any(map(is_value, self.values(k)[:9]))]

    def described(self) -> str:
        """The columns for a message: by name, or by their first values if nameless."""
        parts = []
        for k, name in enumerate(self.names[:MAX_CHANNELS]):
            first = ", ".join(ascii(v[:24])[1:-1] for v in self.values(k)[:3])
            label = listed([name])
            parts.append(f"{label} ({first}, ...)" if is_unnamed(name) else label)
        return joined(parts)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes declare or betray."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for start, name in enumerate(["utf-16-be", "utf-16-le"]):
        if head[start::2].count(0) > 0.45 * len(head) > head[1 - start :: 2].count(0):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "latin-1"  # a code page can change only the names, not the numbers
    return "utf-8-sig"


def split(line: str, delimiter: str) -> list[str]:
    """A line's fields, unquoted and trimmed."""
    if delimiter == SPACES:
        return line.split()
    rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    try:
        fields = next(rows, [])
    except csv.Error:  # a line break inside a field, or a field of vast length
        fields = line.split(delimiter)
    return [field.strip() for field in fields]


def is_value(field: str) -> bool:
    """Whether a field is a number or a time."""
    return bool(NUMBER.fullmatch(field) or CLOCK.fullmatch(field))


def refuse_hexadecimal(entries: Sequence[str]) -> None:
    """Raise if these are numbers in base 16, of which a few could pass for decimal."""
    digits = [entry for entry in entries if re.fullmatch("(0x)?[0-9a-f]+", entry, re.I)]
    lettered = sorted({entry for entry in digits if not entry.isdecimal()})
    if len(lettered) > 5 and len(digits) > 0.9 * len(entries):
        raise InputError(
            f"its values look hexadecimal, as {lettered[0][:20]!r} does. Print them "
            "in decimal, or convert each with int(value, 16)"
        )


def is_sideways(line: str, most: int = MAX_COLUMNS) -> bool:
    """Whether a line holds a whole signal, and not one sample of each."""
    fields = re.findall(r"[^,;\s]+", line[:20_000])
    return len(fields) > most and all(map(is_value, fields[1:most]))


def _delimiter(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    body = filled[len(filled) // 2 :]
    for delimiter in ("\t", ";", "|", ",", SPACES):
        rows = [split(line, delimiter) for line in body]
        if delimiter == "," and max(map(len, rows)) == 2:
            # Under a one-word header, 0,25 is a number and not two columns.
            headers = [top for top in filled[:20] if re.search("[a-df-z]", top, re.I)]
            firsts = [int(row[0]) for row in rows if row[0].isdecimal()]
            rising = len(firsts) > 20 and firsts == sorted(set(firsts))  # a clock
            if headers and re.fullmatch(r"[^,\s]+", headers[-1].strip()) and not rising:
                return ";"
        ragged = delimiter != SPACES and sum(len(r) > 3 for r in rows) > len(rows) / 20
        if ragged or sum(len(row) > 1 for row in rows) > len(rows) / 2:
            return delimiter
    return ";"  # a single column, in which a comma can only be a decimal mark


def _first_row(rows: list[list[str]]) -> int:
    """Where five rows running have numbers in the places that most rows have them."""
    shapes = [tuple(i for i, cell in enumerate(row) if is_value(cell)) for row in rows]
    if not any(shapes):
        if any(field.lower() == "nan" for field in rows[-1]):
            return next(i for i, row in enumerate(rows) if row == rows[-1])
        raise InputError("it has no rows of numbers")
    counts = Counter(filter(None, shapes))
    usual = counts.most_common(1)[0][0]
    filled = [i for i, row in enumerate(rows) if any(row)]
    fits = [
        counts[shapes[i]]
        > 5 + counts[usual] / 4  # as where a slower sensor is left off
        or len(rows[i]) > usual[-1]
        and all(k in shapes[i] or rows[i][k].lower() in MISSING for k in usual)
        for i in filled
    ]
    run = min(5, sum(fits))
    first = next((k for k in range(len(fits)) if all(fits[k : k + run])), None)
    if first is None:
        raise InputError("its rows do not have the same columns")
    # A row of data with one bad cell is still data: dropping it would hide the fault.
    while (
        first > 1 and len(set(shapes[filled[first - 1]]) & set(usual)) > len(usual) / 2
    ):
        first -= 1
    return filled[first]


def _width(row: list[str]) -> int:
    return max((i + 1 for i, field in enumerate(row) if field), default=0)


def _is_setting(row: list[str], width: int) -> bool:
    """Whether a line above the table states a fact, and so is not its header."""
    line = " ".join(row)
    if row[0].endswith("=") or "=" in row or is_listing(line):
        return True
    fits = 1 < _width(row) == width
    like_header = fits and recognised(row) > 0 and not any(map(is_value, row))
    return bool(STATED.search(line) or INTERVAL.search(line)) and not like_header


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Column names, and units if a line of them follows."""
    above = [row for row in above if any(row)]
    # "# time ppg" has two names, and a comment such as "# fs: 50" has none.
    above = [r[1:] if r[0] in ("#", "%") and _width(r) > width else r for r in above]
    above = [row for row in above if not _is_setting(row, width)]
    wide = [row for row in above if _width(row) >= width]
    if not wide:
        if above and _width(above[-1]) > 1 and recognised(above[-1]):
            raise InputError(
                f"its header names {_width(above[-1])} columns but its rows have "
                f"{width}. If commas mark both decimals and columns, save it with "
                "semicolons between the columns"
            )
        return [f"column {i + 1}" for i in range(width)], [""] * width
    names = max(reversed(wide), key=lambda row: (recognised(row), row is wide[-1]))
    tied = len(wide) > 1 and recognised(wide[-2]) == recognised(names) > 0
    if tied and names is wide[-1]:  # the lower of the two holds units
        names = wide[-2]
    units = wide[-1] if names is not wide[-1] else []
    width = _width(names)
    names = [name.lstrip("#% ")[:LONGEST_NAME] for name in names[:width]]
    return names, (units + [""] * width)[:width]


def _check_thousands(layout: Layout) -> None:
    """998 beside 1,002 may be a thousands mark; read as a decimal it would be wrong."""
    for column, name in enumerate(layout.names):
        values = layout.values(column)
        marked = [v for v in values if re.search("[.,]", v)]
        grouped = all(re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", v) for v in marked)
        if marked and grouped and any(re.fullmatch(r"-?\d{3}", v) for v in values):
            raise InputError(
                f"{marked[0]!r} in column {name!r} may have a thousands separator; "
                "save the numbers without one"
            )


def layout_of(head: str, notes: Sequence[str] = ()) -> Layout:
    """Work out the layout from the start of a file, and from any notes beside it."""
    if not head.strip():
        raise InputError("the file is empty")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise InputError(
            "it is a binary file of no known format; export it as CSV, with one "
            "sample to a row"
        )
    lines = head.split("\n")
    lines = lines[:-1] if len(lines) > 2 else lines  # the last may be cut short
    if max(map(len, lines)) > 20_000 or is_sideways(lines[-1]):
        raise InputError("its lines are too long: put each sample on a row of its own")
    delimiter = _delimiter(lines)
    rows = [split(line, delimiter) for line in lines]
    try:
        skip = _first_row(rows)
    except InputError:
        for column in zip_longest(*rows, fillvalue=""):
            refuse_hexadecimal(list(filter(None, column)))
        raise
    while skip and lines[skip - 1].strip() == '""':  # a lone column's missing value
        skip -= 1
    sample = [row for row in rows[skip:] if any(row)]
    width = Counter(map(_width, sample)).most_common(1)[0][0]
    commas = any("," in f and NUMBER.fullmatch(f) for row in sample for f in row)
    names, units = _header(rows[:skip], width)
    names = stated_names([*notes, *lines[:skip]], names)
    layout = Layout(delimiter, "," if commas else ".", skip, names, units, sample)
    _check_thousands(layout)
    return layout


def numbers(column: pd.Series, dates: bool) -> tuple[Floats, Bools]:
    """A column's values, as rows, and where it holds text that is not one."""
    if column.dtype.kind in "fiu" and not dates:
        return column.to_numpy(float)[None], np.zeros(len(column), dtype=bool)
    text = column.astype("string").str.strip(' \t"\xa0\x00\x1a').fillna("")
    if dates:
        values = parse_dates(text.replace("", None))
    else:
        plain = text.str.replace(",", ".").str.replace("−", "-")
        parsed = pd.to_numeric(plain, errors="coerce")
        values = parsed.to_numpy(float, na_value=np.nan)[None]
    marked_missing = text.str.lower().isin(MISSING).to_numpy()
    return values, np.isnan(values).all(axis=0) & ~marked_missing
