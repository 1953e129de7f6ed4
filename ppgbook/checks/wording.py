"""How a message names an argument: by its keyword, or by its flag in the command."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

FLAGS = ContextVar("flags", default=False)  # whether the user types flags
PLOT_FLAG = ContextVar("plot_flag", default=False)  # and needs one to see a plot


def to_stderr(message: str) -> None:
    """Where messages go, unless the caller gives a ``report`` of their own."""
    print(message, file=sys.stderr)


@contextmanager
def using_flags(plot: bool = True) -> Iterator[None]:
    """Within this block, messages name the command's flags. A form has no ``plot``."""
    tokens = FLAGS.set(True), PLOT_FLAG.set(plot)
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)


def argument(keyword: str, value: str | Path | bool = "", flag: str = "") -> str:
    """``time_column='none'`` for a Python caller, or ``--time-column none``.

    ``flag`` is for a flag that is not named just as its keyword is.
    """
    quoted = repr(str(value) if isinstance(value, Path) else value)
    if not FLAGS.get():
        return f"`{keyword}={quoted}`" if value else f"`{keyword}=`"
    flag = "--" + (flag or keyword).replace("_", "-")
    if not value or value is True:
        return flag
    return f"{flag} {quoted if isinstance(value, Path) else value}"
