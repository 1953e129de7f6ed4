"""Memory on long recordings. Speed is measured by ``ppgbook benchmark``."""

import tracemalloc

import numpy as np
import pytest

import ppgbook
from ppgbook.methods import CATALOGUE


def peak_bytes(jog, method, minutes):
    ppg, acc = (
        np.tile(x[:, ::5], minutes) for x in (jog.recording.ppg, jog.recording.acc)
    )
    tracemalloc.start()
    try:
        ppgbook.estimate(ppg, acc, 25, method)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", CATALOGUE)
@pytest.mark.slow
def test_memory_per_minute_would_fit_eight_hours_in_a_gigabyte(jog, method):
    peak_bytes(jog, method, 2)  # fills the caches
    # Both lengths hold two whole blocks of windows, so their working space is the same.
    per_minute = (peak_bytes(jog, method, 18) - peak_bytes(jog, method, 12)) / 6
    assert 480 * per_minute < 700e6


def test_more_than_a_week_is_refused():
    with pytest.raises(ppgbook.InputError, match="limit is 7 days"):
        ppgbook.estimate(np.broadcast_to(1.0, 8 * 86400 * 125), fs=125)
