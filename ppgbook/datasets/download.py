"""Where the benchmark files come from: a local folder, the cache, or the network."""

import math
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.resources import files
from pathlib import Path
from time import sleep

import pooch
import requests
from tqdm import tqdm

from ppgbook.datasets.catalogue import DATASETS
from ppgbook.recording import InputError

HOST = "https://raw.githubusercontent.com/"
MIRROR = "https://cdn.jsdelivr.net/gh/"  # it serves the same commits
SOURCES = {f"{name}/": entry.source for name, entry in DATASETS.items()} | {
    "published/DATI_INTERMEDI.zip": "AlessandraGalli/PPG/"
    "2160d984e86a08f81fedc99573527bf34203fa57/DATI_INTERMEDI.zip",
    "published/RESULTS.zip": "andtem2000/PPG/"
    "0ec9e96d99bf85354d3b26fb5f54627ac9e61243/RESULTS.zip",
}
_LISTING = files("ppgbook.datasets") / "checksums.txt"
CHECKSUMS = dict(line.split() for line in _LISTING.read_text().splitlines())
TIMEOUT_S = (5, 30)  # to connect, and between bytes
BACK_OFF_S = (1, 2, 4, 8, 16, 32, 64)  # the wait before each new attempt
LONGEST_WAIT_S = 600  # a host that asks for more is not waited for
USUAL_BLOCK_S = 1800  # what users report of a limit whose length is not stated
PASSING_STATUSES = (403, 408, 429, 500, 502, 503, 504)
READABLE = 0o444  # by everyone, so that a class can share one folder


class DataUnavailable(InputError):
    """A benchmark file is not on disk and could not be downloaded."""


def address(name: str, mirror: bool = False) -> str:
    """The pinned address of a benchmark file, on GitHub or on its mirror."""
    prefix = next(prefix for prefix in SOURCES if name.startswith(prefix))
    path = name.removeprefix(prefix)
    if prefix == "dwl/":  # its authors keep a folder for each subject
        path = re.sub(r".*_(\d+)\.txt", r"Subject%20\1/\g<0>", path)
    if prefix == "wrist/":  # the signals are in one folder, and the beats in another
        path = ("edf/" if path.endswith(".edf") else "ECG/") + path
    owner, repository, rest = (SOURCES[prefix] + path).split("/", 2)
    if mirror:
        return f"{MIRROR}{owner}/{repository}@{rest}"
    return f"{HOST}{owner}/{repository}/{rest}"


def _cache() -> Path:
    return Path(os.environ.get("PPGBOOK_CACHE") or pooch.os_cache("ppgbook"))


def _is_whole(path: Path, name: str) -> bool:
    try:
        return path.is_file() and pooch.file_hash(str(path)) == CHECKSUMS[name]
    except PermissionError:
        raise InputError(
            f"{path} may not be read. Ask its owner to run: chmod -R a+rX on the folder"
        ) from None


def _on_disk(name: str) -> Path | None:
    """The checked file, or None if it has yet to be downloaded."""
    if folder := os.environ.get("PPGBOOK_DATA"):
        path = Path(folder) / name
        if not path.is_file():
            raise InputError(f"PPGBOOK_DATA is {folder}, which has no {name}")
        if not _is_whole(path, name):
            raise InputError(f"{path} is damaged: its SHA-256 is not the published one")
        return path
    path = _cache() / name
    if _is_whole(path, name):
        with suppress(OSError):  # the cache may be another user's
            path.chmod(path.stat().st_mode | READABLE)
        return path
    if os.environ.get("PPGBOOK_OFFLINE") == "1":
        raise DataUnavailable(f"{name} is not in the cache, and PPGBOOK_OFFLINE is set")
    return None


def _retry_after_s(header: str) -> float:
    """The wait that a Retry-After header asks for, in seconds or as a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0.0


def _least_wait_s(error: Exception, online: bool) -> float | None:
    """How long to leave a source alone; None if waiting cannot help."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        if error.response.status_code not in PASSING_STATUSES:
            return None
        return _retry_after_s(error.response.headers.get("Retry-After", ""))
    if _never_connected(error) and not online:
        return None
    return 0.0 if isinstance(error, requests.RequestException) else None


def _never_connected(error: Exception) -> bool:
    """Whether no connection was made. One that broke or stalled has no ``reason``."""
    connecting = isinstance(error, requests.ConnectionError) and error.args
    return bool(connecting and hasattr(error.args[0], "reason"))


def _retrieve(name: str, mirror: bool) -> None:
    """Ask one source, once. A file with the wrong checksum is not kept."""
    path, downloader = _cache() / name, pooch.HTTPDownloader(timeout=TIMEOUT_S)
    path.unlink(missing_ok=True)
    pooch.retrieve(
        address(name, mirror), CHECKSUMS[name], path.name, path.parent, None, downloader
    )
    path.chmod(path.stat().st_mode | READABLE)


def _download(name: str, mirror_first: bool, online: bool) -> bool:
    """Put one file in the cache, and say whether it came from the mirror.

    Each round asks both sources, except one that has told us to wait for longer.
    ``online`` says that some source has answered, so that there is a network.
    """
    waits_s = {mirror_first: 0.0, not mirror_first: 0.0}  # by whether it is the mirror
    errors: dict[bool, Exception] = {}
    for back_off_s in (*BACK_OFF_S, None):
        for mirror in [source for source, wait_s in waits_s.items() if wait_s <= 0]:
            try:
                _retrieve(name, mirror)
                return mirror
            except (OSError, ValueError) as error:
                errors[mirror], wait_s = error, _least_wait_s(error, online)
            waits_s[mirror] = math.inf if wait_s is None else wait_s
            online = online or not _never_connected(errors[mirror])
        least_s = min(waits_s.values())
        if back_off_s is None or least_s > LONGEST_WAIT_S:
            break
        pause_s = max(least_s, back_off_s)
        tqdm.write(f"{name}: failed; trying again in {pause_s:.0f} s", sys.stderr)
        sleep(pause_s)
        waits_s = {source: wait_s - pause_s for source, wait_s in waits_s.items()}
    if not online:
        raise DataUnavailable(f"could not download {name}: there is no network")
    problem = f"could not download {name}: {errors[False]}; its mirror failed too"
    if least_s < math.inf:
        minutes = math.ceil((least_s if least_s > 0 else USUAL_BLOCK_S) / 60)
        problem += f". Finished files are kept, so come back in {minutes} minutes"
    raise DataUnavailable(problem) from errors[False]


def _download_each(names: list[str]) -> None:
    """Download under one progress bar, in place of pooch's message for each file."""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        mirror = False  # the source that last worked is asked first
        for done, name in enumerate(tqdm(names, "downloading", unit="file")):
            mirror = _download(name, mirror, online=done > 0)
    finally:
        logger.setLevel(level)


def fetch(name: str) -> Path:
    """The path of a benchmark file whose SHA-256 has been checked.

    ``PPGBOOK_DATA`` names a folder to read instead of the cache; nothing is written
    there. ``PPGBOOK_OFFLINE=1`` forbids downloading.
    """
    if path := _on_disk(name):
        return path
    _download_each([name])
    return _cache() / name


def fetch_all(folders: Iterable[str] | None = None) -> None:
    """Make sure that these data sets, or else all of them, are on disk."""
    prefixes = "" if folders is None else tuple(f"{folder}/" for folder in folders)
    wanted = (name for name in CHECKSUMS if name.startswith(prefixes))
    if missing := [name for name in wanted if not _on_disk(name)]:
        _download_each(missing)


if __name__ == "__main__":
    try:
        fetch_all()
    except InputError as error:
        raise SystemExit(f"ppgbook: error: {error}") from None
