"""Uploads, saved for a while under their own names so that a reader can open them."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from ppgbook.io.formats.sidecar import sidecar_of
from ppgbook.recording import InputError

Upload = Mapping[str, Any]  # a file's "name" and its "content"


def _write(upload: Upload, folder: Path) -> Path:
    """Write an upload inside the folder, whatever path its name holds."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", upload["name"])
    name = name.encode(errors="replace")[-255:].decode(errors="ignore")
    path = folder / (name if name.strip(".") else "unnamed")
    if path.exists():
        raise InputError(f"two of the files are named {name!r}")
    path.write_bytes(upload["content"])
    return path


def save(uploads: Iterable[Upload], root: Path) -> list[Path]:
    """Write files that were chosen together, and return the paths to read.

    A WFDB record is read through its header, and an Empatica export through its
    folder. A JSON file stays beside the table that it is named after. Any other file
    stands alone.
    """
    uploads = list(uploads)
    names = [upload["name"].lower() for upload in uploads]
    wfdb = any(name.endswith(".hea") for name in names)
    empatica = "bvp.csv" in names and len(names) > 1
    tables = [name for name in names if not name.endswith(".json")]
    sidecars = {sidecar_of(Path(name)).name for name in tables} & set(names)
    if not (wfdb or empatica or sidecars):
        return [_write(u, Path(mkdtemp(dir=root))) for u in uploads]
    folder = Path(mkdtemp(dir=root))
    paths = [_write(upload, folder) for upload in uploads]
    if not (wfdb or empatica):
        return [p for p, name in zip(paths, names, strict=True) if name not in sidecars]
    return [path for path in paths if path.suffix.lower() == ".hea"] or [folder]


def own_names(message: str, root: Path) -> str:
    """A reader's message, with the user's names in place of the temporary paths."""
    for folder in root.iterdir():
        names = ", ".join(sorted(path.name for path in folder.iterdir()))
        for spell in (lambda text: repr(text)[1:-1], str):  # repr doubles a backslash
            message = message.replace(spell(f"{folder}{os.sep}"), "")
            message = message.replace(spell(str(folder)), names)
    return message
