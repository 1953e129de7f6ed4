"""A reader's own function, made safe to run as a method."""

import traceback
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from ppgbook.checks.validation import as_numbers
from ppgbook.dsp.windows import window_starts
from ppgbook.recording import InputError, Recording, Track

Function = Callable[[Recording], Any]  # it returns a rate for each window, or a Track
FASTEST_HZ = 8.0  # a "rate" below this is no heart's in BPM


def name_of(method: str | Function) -> str:
    """What tables and messages call a method. A lambda has no name of its own."""
    name = method if isinstance(method, str) else getattr(method, "__name__", "")
    return name if name and name != "<lambda>" else "your method"


def described(error: BaseException, file: str = "") -> str:
    """An exception in a line, with the last line of the reader's that it passed."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == (file or frames[0].filename)]
    place = f" (line {own[-1].lineno}, in {own[-1].name})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def _as_track(answer: Any, name: str, windows: int) -> Track:
    given = answer.bpm if isinstance(answer, Track) else answer
    bpm = as_numbers(given, f"what {name} returns")
    if bpm.shape != (windows,):
        what = (
            f"{len(bpm)} rates" if bpm.ndim == 1 else f"an array of shape {bpm.shape}"
        )
        raise InputError(
            f"{name} returned {what if bpm.ndim else repr(given)}, the wrong length: "
            f"it needs a rate for each of {windows} windows, 8 s long and 2 s apart"
        )
    if np.isinf(bpm).any():
        raise InputError(
            f"{name} returned an infinite rate in window {np.isinf(bpm).argmax()}"
        )
    known = bpm[~np.isnan(bpm)]
    if len(known) and (top := known.max()) < FASTEST_HZ:
        raise InputError(
            f"{name} returned rates of at most {top:.3g}, which looks like hertz; "
            "multiply them by 60"
        )
    return answer if isinstance(answer, Track) else Track.from_bpm(bpm)


def run_own(function: Function, recording: Recording) -> Track:
    """Run a function on a copy of a recording. Any fault of its is an InputError."""
    copy, name = deepcopy(recording), name_of(function)
    try:
        answer = function(copy)
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} raised {described(error)}") from error
    for signal in ("ppg", "acc"):
        if not np.array_equal(getattr(copy, signal), getattr(recording, signal)):
            raise InputError(
                f"{name} changed its input, recording.{signal}; work on a copy"
            )
    return _as_track(
        answer, name, len(window_starts(recording.ppg.shape[1], recording.fs))
    )
