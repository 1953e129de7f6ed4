"""The time and memory that ``read`` takes for ten hours at 50 Hz, in several formats.

Run it with ``python -m scripts.reading_cost``. Each file is read by a new process, and
its memory is that process's peak, less what the imports took.
"""

import json
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ppgbook.io.reading import read

ROWS = 10 * 3600 * 50
Writer = Callable[[pd.DataFrame, Path], object]


def log(form: str, header: str = "") -> Writer:
    """What writes each sample in this form."""

    def write(table: pd.DataFrame, path: Path) -> None:
        with path.open("w") as file:
            file.write(header)
            for ms, *values in table.to_numpy().tolist():
                hour, minute, second = ms // 3600000, ms // 60000 % 60, ms % 60000 / 1e3
                stamp = f"{hour:02}:{minute:02}:{second:06.3f}"
                print(form.format(*values, ms=ms, stamp=stamp), file=file)

    return write


WRITERS: dict[str, Writer] = {
    "CSV": lambda table, path: table.to_csv(path, index=False),
    "CSV, stamped": log("{stamp},{},{},{},{}", "time,ppg,ax,ay,az\n"),
    "log, labelled": log("ms={ms}, ppg={}, ax={}, ay={}, az={}"),
    "log, a line for each value": log(">ms:{ms}\n>ppg:{}\n>ax:{}\n>ay:{}\n>az:{}"),
    "log, stamped": log("{stamp} -> ppg={}, ax={}, ay={}, az={}"),
    "JSON, records": lambda table, path: table.to_json(path, orient="records"),
    "JSON, lines": lambda t, path: t.to_json(path, orient="records", lines=True),
    "JSON, lists": lambda table, path: path.write_text(
        json.dumps(table.to_dict("list"))
    ),
    "JSON, pandas' columns": lambda table, path: table.to_json(path),
}


def write(kind: str, path: Path) -> None:
    rng, ms = np.random.default_rng(0), 20 * np.arange(ROWS)
    table = pd.DataFrame(
        rng.integers(30000, 36000, (ROWS, 3)), columns=["ax", "ay", "az"]
    )
    table.insert(0, "ppg", (40000 + 500 * np.sin(ms / 130)).astype(int))
    table.insert(0, "ms", ms)
    WRITERS[kind](table, path)


def cost(path: Path) -> tuple[float, float]:
    """Seconds, and megabytes as Linux counts them."""
    before_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    start = time.perf_counter()
    recording = read(path, report=lambda _: None)
    seconds = time.perf_counter() - start
    assert recording.motion.shape == (3, ROWS)
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, (peak_kb - before_kb) / 1000


def main() -> None:
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, fresh:
        path = Path(folder, "recording")
        for kind in WRITERS:
            fresh.submit(write, kind, path).result()
            seconds, megabytes = fresh.submit(cost, path).result()
            print(f"{kind:28}{seconds:6.1f} s{megabytes:6.0f} MB", flush=True)


if __name__ == "__main__":
    main()
