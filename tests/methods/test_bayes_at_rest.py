"""The pulses and the faults that a newcomer's first file is likely to hold."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import ppgbook
from ppgbook.checks.advice import summary
from ppgbook.datasets.trial import window_rates

FS = 50
TIME = np.arange(70 * FS) / FS


def noise(seed=0, channels=()):
    return np.random.default_rng(seed).standard_normal((*channels, len(TIME)))


def pulse(cycles):
    """A main wave and its echo in each cycle, with a little drift and noise."""
    phase = cycles % 1
    main, echo = (
        np.exp(-(((phase - c) / w) ** 2)) for c, w in [(0.2, 0.09), (0.5, 0.13)]
    )
    return main + 0.35 * echo + 0.01 * noise() + 0.01 * noise(9).cumsum()


def steady(bpm):
    return pulse(bpm / 60 * TIME)


def sharp(bpm, corner_hz):
    """As an AC-coupled sensor sees it, with a rate that swings a little."""
    living = pulse(np.cumsum(bpm + 3 * np.sin(1.5 * TIME)) / (60 * FS))
    return sosfilt(butter(2, corner_hz, "highpass", fs=FS, output="sos"), living)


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


@pytest.mark.parametrize(
    ("bpm", "breath_bpm"),
    [(75, 15), (110, 30), (130, 40), (142, 31), (160, 45), (190, 55)],
)
@pytest.mark.parametrize("breath_size", [0.2, 1])
@pytest.mark.parametrize("second", [0.15, 0.3])
def test_a_steady_pulse_is_not_given_up_for_the_breath(
    bpm, breath_bpm, breath_size, second
):
    breath = tone(breath_bpm)
    ppg = (tone(bpm) + second * tone(2 * bpm)) * (
        1 + 0.08 * breath
    ) + breath_size * breath
    track = ppgbook.estimate(ppg + 0.02 * noise(), fs=FS)
    assert np.abs(track.bpm - bpm).max() < 1.5


LAMPS = {
    "sine": lambda turns: np.sin(2 * np.pi * turns),
    "rectified": lambda turns: 3 * np.abs(np.sin(np.pi * turns)),
    "half-wave": lambda turns: 3 * np.sin(2 * np.pi * turns).clip(0),
    "pulsed": lambda turns: 2.0 * (turns % 1 < 0.2),
    "sawtooth": lambda turns: 3 * (turns % 1),
    "hum": lambda turns: sum(
        0.3**k * np.sin(2 * np.pi * (k + 1) * turns + k) for k in range(3)
    ),
}


def lamp(shape, bpm, wander_bpm=0.0, noise_size=0.05):
    turns = np.cumsum(bpm + wander_bpm * np.sin(TIME / 9)) / (60 * FS)
    return LAMPS[shape](turns) + noise_size * noise(4)


@pytest.mark.parametrize("shape", LAMPS)
@pytest.mark.parametrize("bpm", [55, 72.4, 134, 190])
@pytest.mark.parametrize(
    ("wander_bpm", "noise_size", "acc"),
    [(0, 0.02, None), (2, 0.1, noise(1, [3])), (2, 0.5, None)],
    ids=["clean", "still", "noisy"],
)
def test_a_lamp_is_not_a_pulse(shape, bpm, wander_bpm, noise_size, acc):
    track = ppgbook.estimate(lamp(shape, bpm, wander_bpm, noise_size), acc, FS)
    assert track.reliable.mean() <= 0.05


@pytest.mark.parametrize("shape", LAMPS)
def test_the_summary_blames_a_lamp(shape):
    recording = ppgbook.Recording(lamp(shape, 72)[None], None, FS)
    assert "likely cause: a flickering lamp" in summary(
        recording, ppgbook.estimate(recording)
    )


def test_a_made_up_pulse_that_never_varies_keeps_its_rate_and_is_explained():
    lifeless = steady(66) - 0.01 * noise(9).cumsum()
    recording = ppgbook.Recording(lifeless[None], None, FS)
    track = ppgbook.estimate(recording)
    assert np.abs(track.bpm - 66).max() < 1
    assert "A simulated pulse that never varies" in summary(recording, track)


@pytest.mark.parametrize("shape", LAMPS)
@pytest.mark.parametrize("lamp_bpm", [60, 123])
@pytest.mark.parametrize("good_channels", [1, 2])
def test_a_lamp_in_one_channel_does_not_outvote_the_rest(
    shape, lamp_bpm, good_channels
):
    living = pulse(np.cumsum(88 + 3 * np.sin(TIME)) / (60 * FS))
    good = living + 0.03 * noise(5, [good_channels]).cumsum(axis=1)
    track = ppgbook.estimate([lamp(shape, lamp_bpm), *good], fs=FS)
    assert_follows(track, 88, within=3)


@pytest.mark.parametrize("bpm", [60, 72, 100])
def test_a_pulse_clipped_to_a_square_keeps_its_rate_and_is_not_called_a_lamp(bpm):
    turns = np.cumsum(bpm + 3 * np.sin(1.5 * TIME)) / (60 * FS)
    wave = np.sin(2 * np.pi * turns) + 0.01 * noise().cumsum() * 0.3 + 0.02 * noise(1)
    recording = ppgbook.Recording(wave.clip(-0.4, 0.4)[None], None, FS)
    track = ppgbook.estimate(recording)
    assert np.abs(track.bpm - bpm).max() < 2
    assert "lamp" not in summary(recording, track)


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
