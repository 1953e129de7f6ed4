"""One module per method. Each has ``track(recording, params)``, giving a ``Track``."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from ppgbook.methods.catalogue import CATALOGUE, Entry

DEFAULT_METHOD = "bayes"
# Older copies of the comparison need exactly these six. New code uses CATALOGUE.
METHODS = ("cumspec", "mispt", "carma", "eemd-rls", "svd-kalman", "bayes")


def entry(method: str) -> Entry:
    """A method's entry in the catalogue, by its public name."""
    if not isinstance(method, str) or method not in CATALOGUE:
        from ppgbook.recording import InputError  # it needs NumPy; --help does not

        names = ", ".join(CATALOGUE)
        raise InputError(f"unknown method {method!r}; choose from {names}")
    return CATALOGUE[method]


def load(method: str) -> ModuleType:
    """Import a method by its public name."""
    entry(method)
    return import_module(f"{__name__}.{method.replace('-', '_')}")


def runnable(has_acc: bool) -> list[str]:
    """The methods that can run on a recording with an accelerometer, or without."""
    return [name for name in CATALOGUE if has_acc or not entry(name).needs_acc]


def names_where(test: Callable[[Entry], bool]) -> str:
    """For a message: the names of the methods whose entries pass a test."""
    return " or ".join(name for name in CATALOGUE if test(entry(name)))
