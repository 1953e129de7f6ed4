"""Heart rate from wrist PPG and acceleration. Not a medical device."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ppgbook._moved import Forwarder

if TYPE_CHECKING:  # otherwise each is imported on first use, so that starting is quick
    from ppgbook.estimation import estimate
    from ppgbook.evaluation.agreeing import agreement
    from ppgbook.evaluation.comparing import compare
    from ppgbook.evaluation.scoring import evaluate
    from ppgbook.io.reading import read
    from ppgbook.io.reference import read_reference
    from ppgbook.live.monitor import Monitor
    from ppgbook.recording import InputError, Reading, Recording, Track

__all__ = ["InputError", "Monitor", "Reading", "Recording", "Track", "estimate", "read"]
__all__ += ["agreement", "compare", "evaluate", "read_reference"]
_HOMES = {
    "estimate": "estimation",
    "read": "io.reading",
    "Monitor": "live.monitor",
    "read_reference": "io.reference",
    "agreement": "evaluation.agreeing",
    "evaluate": "evaluation.scoring",
    "compare": "evaluation.comparing",
}

sys.meta_path.insert(0, Forwarder())


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"ppgbook.{_HOMES.get(name, 'recording')}"), name)
    if not name.startswith("_") and find_spec(f"ppgbook.{name}"):
        return import_module(f"ppgbook.{name}")
    raise AttributeError(f"module 'ppgbook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
