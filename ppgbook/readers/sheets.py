"""Excel workbooks, whose cells are read as the same table in CSV would be."""

import warnings
import zipfile
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from ppgbook.readers import columns
from ppgbook.readers.limits import check_members
from ppgbook.readers.options import Options, Streams
from ppgbook.readers.text import read_rows

TOP_ROWS = 90  # a sheet is judged by these


def _merit(sheet: Any, options: Options) -> tuple[bool, ...]:
    """Whether it is filled, and has the columns asked for, usual names or title."""
    sheet.reset_dimensions()  # some programs record the wrong ones
    top = list(sheet.iter_rows(max_row=TOP_ROWS, values_only=True))
    filled = sum(any(cell is not None for cell in row) for row in top) > TOP_ROWS / 3
    names = [cell for row in top for cell in row if isinstance(cell, str)]
    has_asked = bool(set(options.asked_columns or []) & set(names))
    usual = options.has_usual_name
    return filled, has_asked, usual(names), usual([sheet.title])


def _text(cell: object) -> object:
    """A date, time or duration with all its figures; any other cell as it is."""
    if isinstance(cell, timedelta):
        cell = datetime(1970, 1, 1) + cell
    return (
        cell.isoformat(timespec="microseconds")
        if isinstance(cell, datetime | time)
        else cell
    )


def read_xlsx(path: Path, options: Options) -> Streams:
    """The sheet that looks most like a recording."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_members(archive.infolist())
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheet = max(book.worksheets, key=partial(_merit, options=options))
        if len(book.worksheets) > 1:
            every = columns.listed(book.sheetnames)
            options.report(f"sheet: {sheet.title!r}, of {every}")
        rows = sheet.iter_rows(values_only=True)
        return read_rows(([_text(cell) for cell in row] for row in rows), options)
