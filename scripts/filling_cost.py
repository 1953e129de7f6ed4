"""What filling in lost samples costs ``bayes``, on the SP Cup and BAMI-1.

Run it with ``python -m scripts.filling_cost``. The limits in ``checks/gaps.py`` rest on
it, so it goes round them: every hole is filled, and only the method flags a window.
"""

import numpy as np

from ppgbook import datasets
from ppgbook.checks.gaps import hold
from ppgbook.datasets.trial import Trial
from ppgbook.methods import bayes
from ppgbook.recording import WINDOW_S, Floats, Recording

# The length of each hole, and how much is lost of an average window, both in s.
LOSSES = [(0, 0), (0.02, 2), (0.05, 2), (0.1, 2), (0.2, 0.5), (0.2, 1), (0.2, 2)]


def errors(trial: Trial, hole_s: float, lost_s: float, seed: int) -> Floats:
    """The absolute errors of the reliable windows, with holes at random in all rows."""
    whole = trial.recording
    size, count = max(1, int(hole_s * whole.fs)), whole.ppg.shape[1]
    draws = np.random.default_rng(seed).random(count // size + 1)
    lost = (draws < lost_s / WINDOW_S).repeat(size)[:count]
    ppg, acc = (hold(np.where(lost, np.nan, x)) for x in (whole.ppg, whole.motion))
    track, scored = bayes.track(Recording(ppg, acc, whole.fs)), len(trial.reference)
    return np.abs(track.bpm[:scored] - trial.reference)[track.reliable[:scored]]


def main() -> None:
    trials = datasets.spc2015() + datasets.bami1()
    print("hole (s)  lost (s)  reliable windows  their error (BPM)")
    for loss in LOSSES:
        found = np.hstack([errors(t, *loss, seed) for seed, t in enumerate(trials)])
        print(f"{loss[0]:8}{loss[1]:10}{len(found):18}{found.mean():19.2f}", flush=True)


if __name__ == "__main__":
    main()
