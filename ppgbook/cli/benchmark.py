"""``ppgbook benchmark``: each method's error and CPU time on a data set."""

import argparse

from ppgbook import methods
from ppgbook.evaluation.benchmark import report
from ppgbook.recording import InputError


def run(args: argparse.Namespace) -> None:
    """Print each line of the report as soon as it is known."""
    if args.jobs == 0:
        raise InputError("--jobs must be at least 1, or -1 for one per core")
    if args.method:
        methods.load(args.method)
    for line in report(args.dataset, args.method and [args.method], args.jobs):
        print(line, flush=True)
