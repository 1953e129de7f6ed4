"""The command's arguments. This imports nothing slow, so that --help is quick."""

import argparse
from pathlib import Path

from ppgbook import methods
from ppgbook.datasets import DATASETS


def parser() -> argparse.ArgumentParser:
    """The command's arguments."""
    from importlib.metadata import version  # slow, so it waits until Ctrl-C is handled

    about = "Heart rate from wrist PPG and acceleration. Not a medical device."
    top = argparse.ArgumentParser(prog="ppgbook", description=about)
    top.add_argument("--version", action="version", version=version("ppgbook"))
    commands = top.add_subparsers(dest="command", required=True)
    names = ", ".join(methods.CATALOGUE) + ", or FILE.py:FUNCTION"

    about = "print the heart rate in each 8 s window of a recording, as CSV"
    estimate = commands.add_parser("estimate", help=about, description=about)
    add = estimate.add_argument
    add(
        "file",
        metavar="FILE",
        help="text, xlsx, JSON, Parquet, npy, npz, MAT, EDF, BDF, WFDB or E4; "
        "or -, to read lines from standard input as they arrive",
    )
    add(
        "--acc",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="acceleration, if it is in other files",
    )
    add("--fs", type=float, metavar="HZ", help="sampling rate, if the file has none")
    add(
        "--method",
        default=methods.DEFAULT_METHOD,
        metavar="NAME",
        help=f"{names} (default: %(default)s)",
    )
    offline = methods.names_where(lambda entry: entry.offline)
    add("--offline", action="store_true", help=f"let {offline} use later samples too")
    add("--out", type=Path, metavar="CSV", help="write here, not to standard output")
    add("--plot", type=Path, metavar="PNG", help="draw the track and the waveform")
    add("--clock", action="store_true", help="add each window's date and time")
    add("--acc-fs", type=float, metavar="HZ", help="rate of --acc files with no times")
    add("--ppg-columns", nargs="+", metavar="NAME", help="names, or numbers from 1")
    add("--acc-columns", nargs="+", metavar="NAME", help="names, or numbers from 1")
    add("--time-column", metavar="NAME", help="a name, a number from 1, or none")
    add(
        "--time-unit",
        metavar="UNIT",
        help="s, ms, us, ns, min, h or days, if it is guessed wrongly",
    )
    add(
        "--waveform",
        action="store_true",
        help="use the PPG even if it looks like heart rates, or like several sensors",
    )

    add = estimate.add_argument_group("checking against a chest strap").add_argument
    add("--reference", type=Path, metavar="FILE", help="rates, beat intervals or beats")
    add("--lag", type=float, metavar="S", help="add this to the reference's times")
    add("--reference-column", metavar="NAME", help="a name, or a number from 1")
    add("--reference-kind", metavar="KIND", help="rates, intervals or beats")
    add("--reference-fs", type=float, metavar="HZ", help="if it has no times")
    add("--reference-time-unit", metavar="UNIT", help="if it is guessed wrongly")

    about = "write a simulated run, and a chest strap's file beside it"
    add = commands.add_parser("example", help=about, description=about).add_argument
    add("path", type=Path, metavar="FILE", help="such as run.csv; never overwritten")

    about = "print each method's accuracy and CPU time on a benchmark"
    add = commands.add_parser("benchmark", help=about, description=about).add_argument
    add("--dataset", choices=DATASETS, default="spc2015", help="(default: %(default)s)")
    add(
        "--method",
        action="append",
        metavar="NAME",
        help=f"{names}; may be repeated (default: all that can run)",
    )
    add(
        "--stress",
        metavar="NAME",
        help="cold_start, one_channel, slow_sampling or dropout",
    )
    add("--out", type=Path, metavar="CSV", help="write every recording's scores here")
    add("--jobs", type=int, default=1, metavar="N", help="workers; -1 for one per core")
    return top
