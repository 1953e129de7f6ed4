"""A file of any other format, packed by gzip."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ppgbook.io.libraries import parsed
from ppgbook.io.limits import check_unpacking

SIGNATURE = b"\x1f\x8b"


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary copy of what it holds. Its size is counted, and never believed."""
    packed = path.stat().st_size
    with TemporaryDirectory() as folder, gzip.open(path) as source:
        copy = Path(folder, path.stem if path.stem.strip(".") else "unpacked")
        with copy.open("wb") as file:
            for piece in parsed("gzip", iter(partial(source.read, 1 << 20), b"")):
                check_unpacking("it", file.tell() + len(piece), packed)
                file.write(piece)
        yield copy
