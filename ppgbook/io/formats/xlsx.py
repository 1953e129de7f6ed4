"""Excel workbooks, whose cells are read as the same table in CSV would be."""

import warnings
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from ppgbook.io.formats.delimited import read_rows
from ppgbook.io.libraries import parsed, parsing
from ppgbook.io.limits import check_members, zip_members
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming
from ppgbook.recording import InputError

KIND = "an Excel workbook"
TOP_ROWS = 90  # a sheet is judged by these


def _merit(sheet: Any, options: Options) -> tuple[bool, ...]:
    """Whether it is filled, and has the columns asked for, usual names or title."""
    sheet.reset_dimensions()  # some programs record the wrong ones
    top = list(parsed(KIND, sheet.iter_rows(max_row=TOP_ROWS, values_only=True)))
    filled = sum(any(cell is not None for cell in row) for row in top) > TOP_ROWS / 3
    names = [cell for row in top for cell in row if isinstance(cell, str)]
    has_asked = bool(set(options.asked_columns or []) & set(names))
    usual = partial(naming.has_usual, options=options)
    return filled, has_asked, usual(names), usual([sheet.title])


def _text(cell: object) -> object:
    """A date, time or duration with all its figures; any other cell as it is."""
    if isinstance(cell, timedelta):
        cell = datetime(1970, 1, 1) + cell
    if isinstance(cell, datetime) and cell.year <= 1900:  # a time that passed 24:00
        cell = cell.time()
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    return cell


def read_xlsx(path: Path, options: Options) -> Streams:
    """The sheet that looks most like a recording."""
    import openpyxl

    check_members(zip_members(path))
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles
        with parsing(KIND):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if not book.worksheets:
            raise InputError("it has no sheet of cells")
        sheet = max(book.worksheets, key=partial(_merit, options=options))
        if len(book.worksheets) > 1:
            every = naming.listed(book.sheetnames)
            options.report(f"sheet: {sheet.title!r}, of {every}")
        rows = parsed(KIND, sheet.iter_rows(values_only=True))
        return read_rows(([_text(cell) for cell in row] for row in rows), options)
