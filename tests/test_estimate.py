"""What ``ppgbook.estimate`` promises for every method."""

import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.methods import CATALOGUE
from ppgbook.metrics import aae

pytestmark = pytest.mark.parametrize("method", CATALOGUE)


def assert_same(a, b, count=None):
    for field in ("bpm", "low", "high", "reliable"):
        np.testing.assert_allclose(
            getattr(a, field)[:count], getattr(b, field), atol=1e-6
        )


@pytest.mark.parametrize("fs", [20, 25.6, 54.75, 125, 1000])
@pytest.mark.parametrize("channels", [1, 4])
def test_any_rate_and_any_number_of_channels(method, fs, channels):
    scene = Scene(40, fs, channels, (120,), step_bpm=(160,), effort=(1,), artefact=0.5)
    trial = simulate(scene, seed=2)
    track = ppgbook.estimate(trial.recording, method=method)
    assert track.start_s.tolist() == list(range(0, 33, 2))
    assert np.array_equal(track.end_s, track.start_s + 8)
    assert np.median(np.abs(track.bpm - trial.reference)) < 2


@pytest.mark.parametrize("fs", [20, 54.75, 125])
def test_cutting_short_changes_no_earlier_estimate(method, fs):
    recording = simulate(Scene(90, fs), seed=5).recording
    recording.ppg[:, int(50.5 * fs) : int(56 * fs)] = np.nan
    recording.ppg[:, int(73 * fs) : int(74.5 * fs)] = np.nan  # a gap that is filled
    whole = ppgbook.estimate(recording, method=method)
    for end_s in (8, 21.3, 52, 74):
        part = ppgbook.estimate(recording.cut(0, end_s), method=method)
        assert_same(whole, part, len(part.bpm))


@pytest.mark.parametrize("number", [9, 16, 30])
def test_causal_on_real_recordings(method, trials, number):
    whole, part = (
        ppgbook.estimate(trials[number].recording.cut(0, end_s), method=method)
        for end_s in (110, 70)
    )
    assert_same(whole, part, len(part.bpm))


def test_a_later_change_of_level_changes_no_earlier_estimate(method):
    recording = simulate(Scene(60, 25, drift=0), seed=5).recording
    recording.ppg[:, 40 * 25 :] += 1000
    recording.acc[:, 40 * 25 :] *= 1000
    part = ppgbook.estimate(recording.cut(0, 40), method=method)
    assert_same(ppgbook.estimate(recording, method=method), part, len(part.bpm))


def test_arrays_in_any_form_give_one_result_and_are_left_alone(method, jog):
    ppg, acc = jog.recording.ppg.copy(), jog.recording.motion.copy()
    expected = ppgbook.estimate(ppg, acc, fs=125, method=method)
    assert aae(expected.bpm, jog.reference) < 2
    assert expected.reliable.mean() > 0.8
    assert np.isnan(expected.low).all() == (not CATALOGUE[method].interval)
    frames = (pd.DataFrame(x.T, index=500 + np.arange(7500)) for x in (ppg, acc))
    assert_same(expected, ppgbook.estimate(*frames, 125, method))
    assert_same(expected, ppgbook.estimate(ppg.tolist(), acc.T, 125, method))
    assert np.array_equal(ppg, jog.recording.ppg)
    assert np.array_equal(acc, jog.recording.acc)


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (300, 2e5)])
def test_any_units(method, jog, gain, offset):
    ppg, acc = gain * jog.recording.ppg + offset, 9810 * jog.recording.motion
    assert aae(ppgbook.estimate(ppg, acc, 125, method).bpm, jog.reference) < 2.5


def test_acceleration_in_raw_counts_gives_the_rates_of_that_in_g(method):
    recording = simulate(Scene(60, 25), seed=5).recording
    in_g, in_counts = (
        ppgbook.estimate(recording.ppg, acc, 25, method).bpm
        for acc in (recording.acc, 32768 + 4096 * recording.acc)
    )
    assert np.allclose(in_counts, in_g, atol=0.01)
