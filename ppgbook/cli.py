"""The ``ppgbook`` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ppgbook import InputError, Recording, Track, estimate, methods, read
from ppgbook.live.pipe import readings_from
from ppgbook.output import HEADER, csv_row, replacing, to_csv
from ppgbook.overview.words import acceleration_beside, summary
from ppgbook.readers.channels import signal_files, wfdb_header
from ppgbook.readers.clock import SECONDS
from ppgbook.readers.options import Options


def parser() -> argparse.ArgumentParser:
    """The command's arguments."""
    about = "Heart rate from wrist PPG and acceleration. Not a medical device."
    top = argparse.ArgumentParser(prog="ppgbook", description=about)
    top.add_argument("--version", action="version", version=version("ppgbook"))
    commands = top.add_subparsers(dest="command", required=True)
    names = ", ".join(methods.CATALOGUE)

    about = "print the heart rate in each 8 s window of a recording, as CSV"
    add = commands.add_parser("estimate", help=about, description=about).add_argument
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
    add("--offline", action="store_true", help="let bayes use later samples too")
    add("--out", type=Path, metavar="CSV", help="write here, not to standard output")
    add("--plot", type=Path, metavar="PNG", help="draw the track and the waveform")
    add("--acc-fs", type=float, metavar="HZ", help="rate of --acc files with no times")
    add("--ppg-columns", nargs="+", metavar="NAME", help="names, or numbers from 1")
    add("--acc-columns", nargs="+", metavar="NAME", help="names, or numbers from 1")
    add("--time-column", metavar="NAME", help="a name, a number from 1, or none")
    add("--time-unit", choices=list(SECONDS), help="if it is guessed wrongly")
    add(
        "--waveform",
        action="store_true",
        help="use the PPG even if it looks like heart rates, or like several sensors",
    )

    about = "print each method's accuracy and CPU time on a benchmark"
    add = commands.add_parser("benchmark", help=about, description=about).add_argument
    add(
        "--dataset",
        choices=["spc2015", "bami1", "dwl", "bidmc", "mimic_af", "welltory"],
        default="spc2015",
        help="(default: %(default)s)",
    )
    add("--method", metavar="NAME", help=f"{names} (default: all that can run)")
    add("--jobs", type=int, default=1, metavar="N", help="workers; -1 for one per core")
    return top


def _check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Fail before the work, not after it."""
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--out and --plot name the same file")
    # Every file of an E4 export counts as input, read or not.
    exported = {"bvp", "acc", "hr", "eda", "ibi", "temp", "tags"}
    for folder in [path for path in inputs if path.is_dir()]:
        inputs = inputs + [p for p in folder.iterdir() if p.stem.lower() in exported]
    for header in filter(None, map(wfdb_header, inputs)):
        inputs = [*inputs, header, *signal_files(header)]
    for path in outputs:
        if path.is_dir():
            raise InputError(f"cannot write {str(path)!r}: it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {str(path)!r}: its folder does not exist")
        if path.exists() and any(p.exists() and p.samefile(path) for p in inputs):
            raise InputError(f"will not write over the input, {str(path)!r}")


def _plot(
    recording: Recording, track: Track, title: str, path: Path, kind: str
) -> None:
    import matplotlib.pyplot as plt

    from ppgbook import plots
    from ppgbook.overview.figure import overview

    plt.switch_backend("agg")
    with plt.rc_context(plots.STYLE):
        axes = overview(recording, track)
        axes.set_title(plots.printable(title), parse_math=False)
        plt.savefig(path, format=kind if kind in ("pdf", "svg") else "png", dpi=150)
        plt.close()


def _check_live(args: argparse.Namespace) -> None:
    """Refuse what cannot be done while the samples are still arriving."""
    for flag in ("offline", "plot", "acc", "acc_fs"):
        if vars(args)[flag]:
            raise InputError(
                f"--{flag.replace('_', '-')} needs a file, not standard input; "
                "save the samples to one first"
            )
    if args.method != "bayes":
        raise InputError(f"{args.method} needs a file; only bayes reads standard input")
    if args.fs is None:
        raise InputError("the sampling rate is missing: standard input needs --fs")
    if args.out:
        _check_outputs([args.out], [Path("/dev/stdin")])


def _estimate_live(args: argparse.Namespace) -> None:
    _check_live(args)
    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace", newline=None)
    flags = "fs", "ppg_columns", "acc_columns", "time_column", "time_unit", "waveform"
    given = {flag: vars(args)[flag] for flag in flags}
    readings = readings_from(
        sys.stdin, Options(partial(print, file=sys.stderr), **given)
    )
    first = next(readings)  # until there is one, an earlier --out is left as it is
    with args.out.open("w") if args.out else nullcontext(sys.stdout) as out:
        out.write(HEADER)
        for reading in chain([first], readings):
            print(csv_row(reading), end="", file=out, flush=True)


def _estimate(args: argparse.Namespace) -> None:
    methods.load(args.method)
    if args.file == "-":
        return _estimate_live(args)
    args.file = Path(args.file)
    _check_outputs([p for p in (args.out, args.plot) if p], [args.file, *args.acc])
    flags = "acc_fs", "ppg_columns", "acc_columns", "time_column", "time_unit"
    given = {flag: vars(args)[flag] for flag in flags}
    recording = read(args.file, args.acc, args.fs, waveform=args.waveform, **given)
    track = estimate(recording, method=args.method, offline=args.offline, progress=True)
    with ExitStack() as files:
        if args.plot:
            scratch = files.enter_context(replacing(args.plot))
            title = f"{args.file.name}: {args.method}" + " (offline)" * args.offline
            _plot(recording, track, title, scratch, args.plot.suffix[1:].lower())
        if args.out:
            files.enter_context(replacing(args.out)).write_text(to_csv(track))
    if not args.out:
        print(to_csv(track), end="", flush=True)
    words = summary(recording, track, acceleration_beside(args.file))
    print(f"{args.method}: {words}", file=sys.stderr)


def _benchmark(args: argparse.Namespace) -> None:
    from ppgbook.benchmark import report

    if args.jobs == 0:
        raise InputError("--jobs must be at least 1, or -1 for one per core")
    if args.method:
        methods.load(args.method)
    for line in report(args.dataset, args.method and [args.method], args.jobs):
        print(line, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input."""
    args = parser().parse_args(argv)
    try:
        {"estimate": _estimate, "benchmark": _benchmark}[args.command](args)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"ppgbook: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
