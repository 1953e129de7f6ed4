"""A recording together with its reference rates."""

from dataclasses import dataclass

import numpy as np

from ppgbook.datasets.catalogue import BY_GROUP
from ppgbook.dsp.windows import window_starts
from ppgbook.recording import HOP_S, WINDOW_S, Floats, Recording

FOLDS = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """A recording, and what only its scorer and its trainer may know."""

    name: str
    group: str  # its data set; the SP Cup is split into "treadmill" and "arms"
    subject: int  # numbered within the group
    activity: str
    recording: Recording
    reference: Floats  # BPM in each window; NaN where it is not known
    ecg: Floats | None = None
    beats_s: Floats | None = None  # the heartbeats that the reference was made from
    spare_ppg: Floats | None = None  # other colours, which are never scored

    @property
    def fold(self) -> int:
        """Equal subject numbers share a fold, even across groups, to be safe."""
        return self.subject % FOLDS

    @property
    def device(self) -> str:
        """The kind of sensor that made the recording."""
        return BY_GROUP[self.group].device if self.group in BY_GROUP else self.group


def window_rates(beats_s: Floats, recording: Recording) -> Floats:
    """60 over the mean interval between each window's beats; NaN with under three."""
    count = len(window_starts(recording.ppg.shape[1], recording.fs))
    rates = np.full(count, np.nan)
    for window in range(count):
        start_s = window * HOP_S
        first, stop = np.searchsorted(beats_s, [start_s, start_s + WINDOW_S])
        if stop - first >= 3:
            rates[window] = 60 / np.diff(beats_s[first:stop]).mean()
    return rates
