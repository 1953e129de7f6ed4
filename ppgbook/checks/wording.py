"""How a message names an argument: by its keyword, or by its flag in the command."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

FLAGS = ContextVar("flags", default=False)  # whether the user types flags


@contextmanager
def using_flags() -> Iterator[None]:
    """Within this block, messages name the command's flags."""
    token = FLAGS.set(True)
    try:
        yield
    finally:
        FLAGS.reset(token)


def argument(keyword: str, value: str | bool = "") -> str:
    """``time_column='none'`` for a Python caller, or ``--time-column none``."""
    if not FLAGS.get():
        return f"`{keyword}={value!r}`" if value else f"`{keyword}=`"
    flag = "--" + keyword.replace("_", "-")
    return f"{flag} {value}" if value and value is not True else flag
