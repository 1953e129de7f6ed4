"""Real and simulated trials, with their reference rates."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ppgbook.datasets.catalogue import DATASETS

if TYPE_CHECKING:  # otherwise each is imported on first use, so that starting is quick
    from ppgbook.datasets import exercise, rest
    from ppgbook.datasets.trial import FOLDS, Trial

__all__ = ["DATASETS", "FOLDS", "Trial", *DATASETS]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = DATASETS[name].module if name in DATASETS else "trial"
    return getattr(import_module(f"{__name__}.{module}"), name)
