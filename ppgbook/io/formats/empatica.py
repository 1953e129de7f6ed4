"""Empatica E4 folders and zips."""

import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from ppgbook.io.formats.text import read_text
from ppgbook.io.libraries import parsing
from ppgbook.io.limits import check_members, zip_members
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables import naming
from ppgbook.recording import InputError


def empatica_members(names: Sequence[str]) -> list[str]:
    """BVP.csv, and the ACC.csv beside it if there is one, in any letter case."""
    paths = {PurePosixPath(name.lower()): name for name in names}
    pulses = [path for path in paths if path.name == "bvp.csv"]
    if len(pulses) != 1:
        raise InputError(
            f"an Empatica E4 export has one BVP.csv, and this has {len(pulses)}; "
            f"it holds {naming.listed(names) or 'nothing'}. For any other device, "
            "give the recording's own file, unpacked"
        )
    wanted = pulses[0], pulses[0].with_name("acc.csv")
    return [paths[path] for path in wanted if path in paths]


def _empatica(files: list[IO[bytes]], options: Options) -> Streams:
    try:
        ppg = read_text(files[0], replace(options, want_acc=False))[0]
        if len(files) == 1 or not options.want_acc:
            return ppg, None
        return ppg, read_text(files[1], replace(options, want_ppg=False))[1]
    finally:
        for file in files:
            file.close()


def read_folder(path: Path, options: Options) -> Streams:
    """An unpacked E4 export."""
    names = empatica_members(sorted(entry.name for entry in path.iterdir()))
    return _empatica([(path / name).open("rb") for name in names], options)


def read_zip(path: Path, options: Options) -> Streams:
    """An E4 export, read without unpacking anything to disk."""
    members = {member.filename: member for member in zip_members(path)}
    names = empatica_members(list(members))
    check_members([members[name] for name in names])
    with zipfile.ZipFile(path) as archive:
        for name in names:  # any damage shows only when a member is read to its end
            with parsing("a zip file"), archive.open(name) as member:
                while member.read(1 << 20):
                    pass
        return _empatica([archive.open(name) for name in names], options)
