"""How a message names an argument: by its keyword, or by its flag in the command."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

FLAGS = ContextVar("flags", default=False)  # whether the user types flags
PLOT_FLAG = ContextVar("plot_flag", default=False)  # and needs one to see a plot


@contextmanager
def using_flags(plot: bool = True) -> Iterator[None]:
    """Within this block, messages name the command's flags. A form has no ``plot``."""
    tokens = FLAGS.set(True), PLOT_FLAG.set(plot)
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)


def argument(keyword: str, value: str | Path | bool = "") -> str:
    """``time_column='none'`` for a Python caller, or ``--time-column none``."""
    quoted = repr(str(value) if isinstance(value, Path) else value)
    if not FLAGS.get():
        return f"`{keyword}={quoted}`" if value else f"`{keyword}=`"
    flag = "--" + keyword.replace("_", "-")
    if not value or value is True:
        return flag
    return f"{flag} {quoted if isinstance(value, Path) else value}"
