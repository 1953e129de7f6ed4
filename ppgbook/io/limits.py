"""Limits on size, checked from what a file declares and before it is unpacked."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

from ppgbook.io.libraries import parsing
from ppgbook.recording import InputError

MAX_UNPACKED_BYTES = 500_000_000  # seven days of an E4's BVP.csv fit in this
MAX_PACKING = 100  # real signals shrink far less than this when compressed
SMALL_BYTES = 20_000_000  # anything may unpack to this


def check_unpacking(
    what: str, unpacked: float, packed: float, most: float = MAX_UNPACKED_BYTES
) -> None:
    """Refuse what would unpack to too many bytes, or implausibly far."""
    limit = min(most, SMALL_BYTES + MAX_PACKING * packed)
    if unpacked > limit:
        raise InputError(
            f"{what} is too large: it would unpack to more than the limit, "
            f"{limit / 1e6:.0f} MB. Save it unpacked, or in parts"
        )


def check_members(members: Sequence[zipfile.ZipInfo]) -> None:
    """Refuse a zip file's members if any, or all together, would unpack too far."""
    for member in members:
        check_unpacking(repr(member.filename), member.file_size, member.compress_size)
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    check_unpacking("it", unpacked, packed, 2 * MAX_UNPACKED_BYTES)


def zip_members(path: Path) -> list[zipfile.ZipInfo]:
    """The name and the declared sizes of each file in a zip file."""
    with parsing("a zip file"), zipfile.ZipFile(path) as archive:
        return archive.infolist()
