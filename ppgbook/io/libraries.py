"""Calling another library on a user's file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ppgbook.recording import InputError

Item = TypeVar("Item")


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Blame the file for whatever a library raises in this block, in plain words.

    Keep our own code out of the block, so that a bug of ours shows as one.
    """
    try:
        yield
    except (InputError, ImportError, PermissionError):
        raise
    except Exception as error:  # each library fails in ways of its own
        raise InputError(
            f"cannot read it as {kind}: it is damaged or cut short. Export it again"
        ) from error


def parsed(kind: str, items: Iterable[Item]) -> Iterator[Item]:
    """The same, for a library that parses a file only as its items are asked for."""
    with parsing(kind):
        yield from items
