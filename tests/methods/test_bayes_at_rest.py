"""The pulses and the faults that a newcomer's first file is likely to hold."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import ppgbook
from ppgbook.datasets.trial import window_rates

FS = 50
TIME = np.arange(70 * FS) / FS


def noise(seed=0, channels=()):
    return np.random.default_rng(seed).standard_normal((*channels, len(TIME)))


def pulse(cycles):
    """A main wave and its echo in each cycle, with a little noise."""
    phase = cycles % 1
    main, echo = (
        np.exp(-(((phase - c) / w) ** 2)) for c, w in [(0.2, 0.09), (0.5, 0.13)]
    )
    return main + 0.35 * echo + 0.01 * noise()


def steady(bpm):
    return pulse(bpm / 60 * TIME)


def sharp(bpm, corner_hz):
    """As an AC-coupled sensor sees it."""
    return sosfilt(butter(2, corner_hz, "highpass", fs=FS, output="sos"), steady(bpm))


def tone(bpm, wander_bpm=0.0):
    return np.sin(
        2 * np.pi * np.cumsum(bpm + wander_bpm * np.sin(TIME / 9)) / (60 * FS)
    )


def assert_follows(track, bpm, within=1.5, reliable=0.9):
    assert np.abs(track.bpm - bpm).max() < within
    assert track.reliable.mean() >= reliable


@pytest.mark.parametrize("bpm", [48, 60, 75])
@pytest.mark.parametrize("corner_hz", [2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sharp_pulse_is_not_tripled(bpm, corner_hz, sign):
    assert_follows(ppgbook.estimate(sign * sharp(bpm, corner_hz), fs=FS), bpm)


@pytest.mark.parametrize("seed", range(3))
def test_a_knock_does_not_move_a_sharp_pulse_to_a_harmonic(seed):
    knock = np.convolve(noise(seed), np.hanning(9), "same") * (np.abs(TIME - 12) < 2)
    track = ppgbook.estimate(sharp(60, 2.5) + 0.5 * knock, fs=FS)
    assert np.abs(track.bpm[7:] - 60).max() < 1.5
    assert np.abs(track.bpm[track.reliable] - 60).max() < 5
    assert track.reliable[8:].all()


@pytest.mark.parametrize("bpm", [32, 35, 42, 200, 225, 236])
def test_the_whole_range(bpm):
    assert_follows(ppgbook.estimate(steady(bpm), fs=FS), bpm)


@pytest.mark.parametrize("bpm", [20, 26, 29, 244, 250])
def test_a_rate_just_off_the_grid_is_not_reliable(bpm):
    assert ppgbook.estimate(steady(bpm), fs=FS).reliable.mean() <= 0.05


@pytest.mark.parametrize("breath_s", [4, 6, 10])
def test_a_rate_that_swings_with_breathing(breath_s):
    cycles = np.cumsum(66 + 8 * np.sin(2 * np.pi * TIME / breath_s)) / (60 * FS)
    recording = ppgbook.Recording(pulse(cycles)[None], None, FS)
    beats_s = np.interp(np.arange(1, cycles[-1]), cycles, TIME)
    track, reference = ppgbook.estimate(recording), window_rates(beats_s, recording)
    assert_follows(track, reference, within=3)
    assert np.abs(track.bpm - reference).mean() < 0.7


@pytest.mark.parametrize("size", [-3, 30, -5000])
def test_a_step_in_the_offset(size):
    ppg = 3e5 + steady(62) + size * (TIME > 31.3)
    assert_follows(ppgbook.estimate(ppg, fs=FS), 62, within=2)


@pytest.mark.parametrize("bpm", [55, 95, 134, 190])
@pytest.mark.parametrize("wander_bpm", [0, 2])
@pytest.mark.parametrize("acc", [None, noise(1, [3])], ids=["none", "still"])
def test_a_lamp_is_not_a_pulse(bpm, wander_bpm, acc):
    track = ppgbook.estimate(tone(bpm, wander_bpm) + 0.5 * noise(), acc, FS)
    assert track.reliable.mean() <= 0.05


@pytest.mark.parametrize("lamp_bpm", [110, 168, 200])
def test_a_lamp_does_not_pass_for_a_weak_pulse_beside_it(lamp_bpm):
    weak = pulse(np.cumsum(73 + 4 * np.sin(TIME)) / (60 * FS))
    ppg = 1.5 * weak + tone(lamp_bpm) + 0.6 * noise(2)
    track = ppgbook.estimate(ppg, noise(1, [3]), FS)
    assert not (track.reliable & (np.abs(track.bpm - 73) > 10)).any()


@pytest.mark.parametrize(
    "dead",
    [noise(3), noise(3).cumsum(), np.round(noise(3) / 5), np.minimum(noise(3) + 2, 0)],
    ids=["noise", "drift", "dark", "saturated"],
)
def test_dead_colours_do_not_bury_a_live_one(dead):
    assert_follows(ppgbook.estimate([dead, -steady(72), dead[::-1]], fs=FS), 72)


def test_a_step_in_the_offset_in_every_window():
    ppg = steady(62) + 5000 * (TIME // 3.3 % 2)
    assert_follows(ppgbook.estimate(ppg, fs=FS), 62, within=2)
