"""One module per method. Each has ``track(recording, params)``, giving a ``Track``."""

from importlib import import_module
from types import ModuleType

from ppgbook.methods.catalogue import CATALOGUE
from ppgbook.recording import InputError

DEFAULT_METHOD = "bayes"
# Older copies of the comparison need exactly these six. New code uses CATALOGUE.
METHODS = ("cumspec", "mispt", "carma", "eemd-rls", "svd-kalman", "bayes")


def load(method: str) -> ModuleType:
    """Import a method by its public name."""
    if not isinstance(method, str) or method not in CATALOGUE:
        names = ", ".join(CATALOGUE)
        raise InputError(f"unknown method {method!r}; choose from {names}")
    return import_module(f"{__name__}.{method.replace('-', '_')}")
