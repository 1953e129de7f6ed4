"""``ppgbook estimate FILE``: a recording in, and CSV and a plot out."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from ppgbook.checks.advice import acceleration_beside, summary
from ppgbook.cli.method import file_of, method_named
from ppgbook.estimation import estimate
from ppgbook.evaluation.agreeing import agreement
from ppgbook.io.formats.sidecar import sidecar_of
from ppgbook.io.formats.wfdb import signal_files, wfdb_header
from ppgbook.io.output import replacing, to_csv
from ppgbook.io.reading import read
from ppgbook.io.reference import Reference, read_reference
from ppgbook.recording import Floats, InputError, Recording, Track


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse, before the work starts, an output that cannot or must not be written."""
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--out and --plot name the same file")
    # Every file of an E4 export counts as input, read or not.
    exported = {"bvp", "acc", "hr", "eda", "ibi", "temp", "tags"}
    for folder in [path for path in inputs if path.is_dir()]:
        inputs = inputs + [p for p in folder.iterdir() if p.stem.lower() in exported]
    for header in filter(None, map(wfdb_header, inputs)):
        inputs = [*inputs, header, *signal_files(header)]
    inputs = [*inputs, *map(sidecar_of, inputs)]
    for path in outputs:
        if path.is_dir():
            raise InputError(f"cannot write {str(path)!r}: it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {str(path)!r}: its folder does not exist")
        if path.exists() and any(p.exists() and p.samefile(path) for p in inputs):
            raise InputError(f"will not write over the input, {str(path)!r}")


def _plot(
    recording: Recording,
    track: Track,
    reference: Floats | None,
    title: str,
    path: Path,
    kind: str,
) -> None:
    import matplotlib.pyplot as plt

    from ppgbook import plots
    from ppgbook.plots.overview import overview

    plt.switch_backend("agg")
    with plt.rc_context(plots.STYLE):
        axes = overview(recording, track, reference=reference)
        axes.set_title(plots.printable(title), parse_math=False)
        plt.savefig(path, format=kind if kind in ("pdf", "svg") else "png", dpi=150)
        plt.close()


def _reference(args: argparse.Namespace) -> Reference | None:
    """The reference, read with the flags that are named after it."""
    keywords = "column", "kind", "fs", "time_unit"
    given = {keyword: vars(args)[f"reference_{keyword}"] for keyword in keywords}
    if args.reference:
        return read_reference(args.reference, **given)
    if any(value is not None for value in [args.lag, *given.values()]):
        raise InputError("--lag and the --reference-... flags need --reference")
    return None


def run(args: argparse.Namespace) -> None:
    """Read the file, estimate, and write what was asked for."""
    method, args.file = method_named(args.method), Path(args.file)
    inputs = args.file, *args.acc, args.reference, file_of(args.method)
    check_outputs([p for p in (args.out, args.plot) if p], [p for p in inputs if p])
    flags = "acc_fs", "ppg_columns", "acc_columns", "time_column", "time_unit"
    given = {flag: vars(args)[flag] for flag in flags}
    recording = read(args.file, args.acc, args.fs, waveform=args.waveform, **given)
    if args.clock and not recording.start:
        raise InputError(f"--clock needs dates and times, and {args.file} has none")
    reference = _reference(args)
    track = estimate(recording, method=method, offline=args.offline, progress=True)
    result = reference and agreement(track, reference, args.lag or 0.0)
    text = to_csv(track, args.clock)
    with ExitStack() as files:
        if args.plot:
            scratch = files.enter_context(replacing(args.plot))
            form = " (offline)" if args.offline else ""
            title = f"{args.file.name}: {args.method}{form}"
            rates = result.reference_bpm if result else None
            _plot(recording, track, rates, title, scratch, args.plot.suffix[1:].lower())
        if args.out:
            files.enter_context(replacing(args.out)).write_text(text)
    if not args.out:
        print(text, end="", flush=True)
    words = summary(recording, track, acceleration_beside(args.file))
    print(f"{args.method}: {words}", file=sys.stderr)
    if result:
        print(f"against the reference, {result}", file=sys.stderr)
