"""``Monitor`` against ``estimate``, however the samples are cut into pieces."""

import copy
import pickle
from itertools import pairwise

import numpy as np
import pytest

import ppgbook
from ppgbook import InputError, Monitor
from ppgbook.datasets.simulation import Scene, simulate

pytestmark = pytest.mark.filterwarnings("ignore:the acceleration is missing")
RATES = [20, 25, 29.97, 50, 64, 99.3, 125, 256, 1000, 1100, 2048]


def assert_equal(readings, track):
    assert [r.end_s for r in readings] == track.end_s.tolist()
    assert [r.start_s for r in readings] == track.start_s.tolist()
    for field in ("bpm", "low", "high"):
        live = [getattr(r, field) for r in readings]
        np.testing.assert_allclose(live, getattr(track, field), rtol=0, atol=0.01)
    assert [r.reliable for r in readings] == track.reliable.tolist()


def damaged(rng, fs):
    """A run with gaps of many lengths, and with channels and axes that stick or die."""
    channels, axes = rng.integers(1, 4), rng.integers(4)
    scene = Scene(rng.uniform(40, 70), fs=fs, channels=channels)
    made = simulate(scene, seed=rng.integers(1000)).recording
    rows = np.vstack([1e3 + made.ppg, made.acc[:axes]])
    everything = [slice(None), slice(channels), slice(channels, None)]
    for _ in range(rng.integers(8)):
        first = int(rng.choice([0, rng.integers(20) * 2, rng.uniform(0, 60)]) * fs)
        when = slice(first, first + 1 + int(rng.choice([0, 0.5, 2, 3, 12]) * fs))
        which = rng.choice([*everything, *range(len(rows))])
        rows[which, when] = rng.choice([np.nan, np.nan, 0.1])
    return rows[:channels], rows[channels:] if axes else None


@pytest.mark.parametrize("seed", range(33))
def test_any_pieces_give_the_readings_of_estimate_and_none_comes_late(seed):
    rng, fs = np.random.default_rng(seed), RATES[seed % len(RATES)]
    ppg, acc = damaged(rng, fs)
    samples = ppg.shape[1]
    # Some cuts fall on a window's last sample, some just before it, and some repeat.
    ends = np.ceil(rng.integers(4, 20, 6) * 2 * fs).astype(int)
    anywhere = rng.integers(samples, size=rng.choice([0, 5, 200]))
    cuts = sorted([0, *ends, *(ends - 1), *anywhere, samples, samples])
    monitor, readings = Monitor(fs), []
    for first, stop in pairwise(cuts):
        motion = None if acc is None else acc[:, first:stop]
        readings += monitor.push(ppg[:, first:stop], motion)
        assert len(readings) == max(0, int(stop / fs / 2 + 1e-9) - 3)
    assert_equal(readings, ppgbook.estimate(ppg, acc, fs))


def test_a_real_run_in_one_piece_and_in_many(trials):
    recording = trials[7].recording
    track = ppgbook.estimate(recording)
    assert_equal(Monitor(125).push(recording.ppg, recording.acc), track)
    monitor = Monitor(125)
    pieces = (np.array_split(x, 40, axis=1) for x in (recording.ppg, recording.acc))
    assert_equal(sum(map(monitor.push, *pieces), []), track)


def test_bare_samples_one_by_one_and_a_buffer_that_is_used_again(jog):
    ppg, one, other = jog.recording.ppg[0, :1500], Monitor(125), Monitor(125)
    track, buffer, readings = ppgbook.estimate(ppg, fs=125), np.empty(100), []
    assert_equal([r for sample in ppg for r in one.push(sample)], track)
    for buffer[:] in ppg.reshape(-1, 100):
        readings += other.push(buffer)
    assert_equal(readings, track)


def test_acceleration_that_is_left_out_is_missing(jog):
    ppg, acc, monitor = jog.recording.ppg, jog.recording.acc.copy(), Monitor(125)
    readings = monitor.push(ppg[:, :1500])
    readings += monitor.push(ppg[:, 1500:5000], acc[:, 1500:5000])
    readings += monitor.push(ppg[:, 5000:])
    acc[:, :1500] = acc[:, 5000:] = np.nan
    assert_equal(readings, ppgbook.estimate(ppg, acc, 125))


@pytest.mark.parametrize(
    ("ppg", "acc", "cause"),
    [
        (np.ones((3, 5)), None, "2 channels as before"),
        (np.ones((50, 2)), None, r"\(channels, samples\)"),
        (np.ones((2, 2, 2)), None, r"\(channels, samples\)"),
        (np.ones((2, 5)), np.ones((5, 3)), "at most 3"),
        (np.ones((2, 5)), np.ones((2, 5)), "3 channels as before"),
        (np.ones((2, 5)), np.ones((3, 4)), "lengths differ"),
        (np.full((2, 5), np.inf), None, "infinite value at 4.00 s"),
        ([["a"], ["b"]], None, "real numbers"),
    ],
)
def test_a_bad_piece_is_refused_and_spoils_nothing(jog, ppg, acc, cause):
    before, after = jog.recording.cut(0, 4), jog.recording.cut(4, 12)
    monitor = Monitor(125)
    monitor.push(before.ppg, before.acc)
    with pytest.raises(InputError, match=cause):
        monitor.push(ppg, acc)
    track = ppgbook.estimate(jog.recording.cut(0, 12))
    assert_equal(monitor.push(after.ppg, after.acc), track)


def test_a_channel_that_sticks_after_a_gap_at_a_windows_start(jog):
    ppg, monitor = jog.recording.ppg[0, : 24 * 125].copy(), Monitor(125)
    ppg[9 * 125 : 11 * 125], ppg[11 * 125 :] = np.nan, 0.1
    readings = [r for second in np.split(ppg, 24) for r in monitor.push(second)]
    assert_equal(readings, ppgbook.estimate(ppg, fs=125))


def test_the_rate_is_checked():
    with pytest.raises(InputError, match="too low"):
        Monitor(1)


@pytest.mark.slow
def test_memory_is_the_same_after_a_week(jog):
    """Each hour has 57 minutes off the wrist, and then three on it."""
    rows = np.tile(np.vstack([jog.recording.ppg, jog.recording.acc])[:, ::5], 60)
    rows[:, : 57 * 60 * 25] = np.nan
    monitor, sizes = Monitor(25), []
    for _ in range(7 * 24):
        last = monitor.push(rows[:2], rows[2:])[-1]
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes) - min(sizes) < 50  # a larger count takes a few more bytes
    assert last.end_s == 7 * 86400
    assert last.reliable and abs(last.bpm - jog.reference[-1]) < 3


def test_a_copy_goes_on_by_itself(jog):
    before, after = jog.recording.cut(0, 11), jog.recording.cut(11, 20)
    monitor = Monitor(125)
    early = monitor.push(before.ppg, before.acc)
    for each in (copy.copy(monitor), monitor):
        late = each.push(after.ppg, after.acc)
        assert_equal(early + late, ppgbook.estimate(jog.recording.cut(0, 20)))


def test_acceleration_on_alternate_calls_is_used(jog):
    part, monitor, readings = jog.recording.cut(0, 30), Monitor(125), []
    for k in range(0, part.ppg.shape[1], 5):
        acc = None if k % 10 else part.acc[:, k : k + 5]
        readings += monitor.push(part.ppg[:, k : k + 5], acc)
    holed = np.where(np.arange(part.acc.shape[1]) % 10 < 5, part.acc, np.nan)
    assert_equal(readings, ppgbook.estimate(part.ppg, holed, 125))
    every = ppgbook.estimate(part)
    assert np.allclose([r.bpm for r in readings], every.bpm, atol=0.5)
    assert [r.reliable for r in readings] == every.reliable.tolist()


def test_acceleration_that_comes_too_seldom_is_warned_of_once(jog):
    monitor = Monitor(125)
    with pytest.warns(UserWarning, match="unused.*from 0 s.*steps can pass") as said:
        for k in range(20):
            second = jog.recording.cut(k, k + 1)
            monitor.push(second.ppg, None if k % 2 else second.acc)
    assert len(said) == 1


def test_a_vast_sample_spoils_nothing(jog):
    ppg = jog.recording.ppg[0, : 20 * 125].copy()
    ppg[1100] = 1e200
    readings = Monitor(125).push(ppg)
    ppg[1100] = np.nan
    assert_equal(readings, ppgbook.estimate(ppg, fs=125))
