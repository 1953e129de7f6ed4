"""Where the benchmark files come from: a local folder, the cache, or the network."""

import os
import re
import sys
from collections.abc import Iterable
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
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class DataUnavailable(InputError):
    """A benchmark file is not on disk and could not be downloaded."""


def address(name: str) -> str:
    """The pinned address of a benchmark file."""
    prefix = next(prefix for prefix in SOURCES if name.startswith(prefix))
    path = name.removeprefix(prefix)
    if prefix == "dwl/":  # its authors keep a folder for each subject
        path = re.sub(r".*_(\d+)\.txt", r"Subject%20\1/\g<0>", path)
    return HOST + SOURCES[prefix] + path


def _cache() -> Path:
    return Path(os.environ.get("PPGBOOK_CACHE") or pooch.os_cache("ppgbook"))


def _on_disk(name: str) -> Path | None:
    """The checked file, or None if it has yet to be downloaded."""
    if folder := os.environ.get("PPGBOOK_DATA"):
        path = Path(folder) / name
        if not path.is_file():
            raise InputError(f"PPGBOOK_DATA is {folder}, which has no {name}")
        if pooch.file_hash(str(path)) != CHECKSUMS[name]:
            raise InputError(f"{path} is damaged: its SHA-256 is not the published one")
        return path
    path = _cache() / name
    if path.is_file() and pooch.file_hash(str(path)) == CHECKSUMS[name]:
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


def _least_wait_s(error: Exception, host_answered: bool) -> float | None:
    """How long to wait, at least, before trying again; None if that cannot help."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        if error.response.status_code not in PASSING_STATUSES:
            return None
        return _retry_after_s(error.response.headers.get("Retry-After", ""))
    if isinstance(error, requests.ConnectionError) and not host_answered:
        return None  # there is no network
    return 0.0 if isinstance(error, requests.RequestException) else None


def _download(name: str, host_answered: bool) -> None:
    """Put one file in the cache, waiting out a busy host or a broken connection."""
    path, downloader = _cache() / name, pooch.HTTPDownloader(timeout=TIMEOUT_S)
    for back_off_s in (*BACK_OFF_S, None):
        try:
            path.unlink(missing_ok=True)
            pooch.retrieve(
                address(name), CHECKSUMS[name], path.name, path.parent, None, downloader
            )
            return
        except (OSError, ValueError) as error:
            problem = f"could not download {name}: {error}"
            wait_s = _least_wait_s(error, host_answered)
            if wait_s is None or back_off_s is None:
                raise DataUnavailable(problem) from error
            if wait_s > LONGEST_WAIT_S:
                advice = f"The host asks us to come back in {wait_s / 60:.0f} minutes"
                raise DataUnavailable(f"{problem}. {advice}") from error
        host_answered, wait_s = True, max(wait_s, back_off_s)
        tqdm.write(f"{name}: failed; trying again in {wait_s:.0f} s", sys.stderr)
        sleep(wait_s)


def _download_each(names: list[str]) -> None:
    """Download under one progress bar, in place of pooch's message for each file."""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        for done, name in enumerate(tqdm(names, "downloading", unit="file")):
            _download(name, host_answered=done > 0)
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
