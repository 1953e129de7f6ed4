"""Real and simulated trials, with their reference rates."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ppgbook.datasets.catalogue import DATASETS

if TYPE_CHECKING:  # otherwise each is imported on first use, so that starting is quick
    from ppgbook.datasets import exercise, rest  # noqa: F401 (the build follows these)
    from ppgbook.datasets.trial import FOLDS, Trial

__all__ = ["DATASETS", "FOLDS", "Trial", *DATASETS]


def __getattr__(name: str) -> Any:
    if name in DATASETS:
        return DATASETS[name].loader
    if name in __all__:
        return getattr(import_module(f"{__name__}.trial"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
