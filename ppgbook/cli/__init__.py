"""The ``ppgbook`` command. Each way to use it has a module, with a ``run``."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ppgbook.checks.wording import using_flags
from ppgbook.cli.arguments import parser


def _run(argv: Sequence[str] | None) -> int:
    args = parser().parse_args(argv)
    from ppgbook.recording import InputError  # it needs NumPy, which --help does not

    module = "pipe" if vars(args).get("file") == "-" else args.command
    try:
        import_module(f"{__name__}.{module}").run(args)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"ppgbook: error: {error}", file=sys.stderr)
        return 2
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input, 130 for Ctrl-C."""
    try:
        with using_flags():
            return _run(argv)
    except KeyboardInterrupt:
        return 130
