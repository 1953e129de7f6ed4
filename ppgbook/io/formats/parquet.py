"""Parquet tables."""

import math
from pathlib import Path

from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_unpacking
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.which_arrays import read_frame
from ppgbook.recording import InputError


def read_parquet(path: Path, options: Options) -> Streams:
    """A Parquet table, with its index if that is more than the row's number."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "it is a Parquet file, which needs pyarrow. Run: pip install pyarrow"
        ) from None
    with parsing("Parquet"):
        about = parquet.read_metadata(path)
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
    declared = sum(group.total_byte_size for group in groups)
    cells = about.num_rows * about.num_columns
    check_unpacking("it", max(declared, 8 * cells), path.stat().st_size, math.inf)
    with parsing("Parquet"):
        frame = parquet.read_table(path).to_pandas()
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        names = [name or "time" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return read_frame(frame, options)
