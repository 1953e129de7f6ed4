"""One module per method. Each has ``track(recording, params)``, giving a ``Track``."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from ppgbook.methods.catalogue import CATALOGUE, Entry

DEFAULT_METHOD = "bayes"
# Older copies of the comparison need exactly these six. New code uses CATALOGUE.
METHODS = ("cumspec", "mispt", "carma", "eemd-rls", "svd-kalman", "bayes")


def load(method: str) -> ModuleType:
    """Import a method by its public name."""
    from ppgbook.recording import InputError  # it needs NumPy, which --help does not

    if not isinstance(method, str) or method not in CATALOGUE:
        names = ", ".join(CATALOGUE)
        raise InputError(f"unknown method {method!r}; choose from {names}")
    return import_module(f"{__name__}.{method.replace('-', '_')}")


def runnable(has_acc: bool) -> list[str]:
    """The methods that can run on a recording with an accelerometer, or without."""
    return [name for name, entry in CATALOGUE.items() if has_acc or not entry.needs_acc]


def names_where(test: Callable[[Entry], bool]) -> str:
    """For a message: the names of the methods whose entries pass a test."""
    return " or ".join(name for name, entry in CATALOGUE.items() if test(entry))
