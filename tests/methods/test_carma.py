from dataclasses import astuple

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from scipy.stats import linregress

from ppgbook.dsp.hankel import hankel, hankel_matrix
from ppgbook.dsp.windows import centred, windows
from ppgbook.methods import carma as m

NOISE = np.random.default_rng(0).standard_normal((3, 1000))


def test_preprocessing_matches_scipy():
    sections = butter(4, (0.4, 5), "bandpass", fs=125, output="sos")
    centred = NOISE - NOISE.mean(axis=1, keepdims=True)
    expected = sosfiltfilt(sections, centred, padlen=250)[:, 9::10]
    assert np.allclose(m.preprocess(NOISE, m.PAPER), expected)


def test_the_motion_subspace_is_that_of_the_joined_matrices():
    exact = np.linalg.svd(np.hstack(hankel(NOISE[:, :100], 49))).U.T[:10]
    found = m.leading_vectors(NOISE[:, :100], 49, 10)
    assert np.allclose(np.abs(np.vecdot(found, exact)), 1)


def test_each_tone_takes_two_vectors():
    turns = 2 * np.pi * np.arange(100) / m.SLOW_FS / 60
    signal = 3 * np.sin(160 * turns) + np.sin(100 * turns)
    rates = m.dominant_rates(m.leading_vectors(signal[None], 49, 4))
    assert np.allclose(rates, [160, 160, 100, 100], atol=1)


def test_the_first_clear_component_is_chosen():
    ppg = np.array([[160.5, 30, 120, 90], [160, 80, 80, 80]])
    found = m.first_clear_rate(ppg, np.array([160.0, 80]), m.PAPER)
    np.testing.assert_equal(found, [120, np.nan])


def test_the_gaussian_is_the_regression_line():
    heart, motion = NOISE[0] + 0.5 * NOISE[1], NOISE[1]
    line = linregress(motion, heart)
    sd = (heart - line.slope * motion).std(ddof=1)
    assert astuple(m.fit_gaussian(heart, motion)) == pytest.approx(
        (line.intercept, line.slope, sd)
    )


def test_the_shipped_gaussian_is_the_treadmills(trials):
    pairs = [(t.reference, m.candidates(t.recording, m.PAPER)[2]) for t in trials[:12]]
    fitted = m.fit_gaussian(*np.hstack(pairs))
    assert astuple(m.PAPER.prior) == pytest.approx(astuple(fitted), rel=0.005)


def test_halving_and_doubling_need_the_margin():
    rates = np.array([[210.0, 55, 150]])
    checked = m.halve_or_double(rates, np.ones((1, 3, 2)), np.array([110.0]), m.PAPER)
    assert checked.tolist() == [[105, 110, 150]]


def test_smoothing_by_hand():
    rates = np.array([[107, 180], [np.nan, np.nan], [203.5, np.nan]])
    assert np.allclose(m.smooth(rates, 100, m.PAPER), [103.5, 103.5, 113.5])


@pytest.mark.parametrize("rows", [1, 49, 100])
def test_the_two_hankel_forms_agree(rows):
    plain = [hankel_matrix(x, rows) for x in NOISE[:, :100]]
    np.testing.assert_array_equal(hankel(NOISE[:, :100], rows), plain)


def test_the_filter_matrix_is_the_plain_filter():
    plain = m.slowed(centred(NOISE), m.PAPER.band_hz)
    assert np.allclose(m.preprocess(NOISE, m.PAPER), plain)


def test_the_eigenvectors_are_the_plain_singular_vectors():
    plain = m.singular_vectors(NOISE[:, :100], 49, 10)
    fast = m.leading_vectors(NOISE[:, :100], 49, 10)
    assert np.allclose(np.abs(np.vecdot(fast, plain)), 1)


def test_the_batched_choice_is_the_plain_one():
    rng = np.random.default_rng(1)
    ppg = rng.choice([30, 39.5, 40, 80, 81, 81.5, 220, 220.5], (200, 2, 3))
    motion = rng.choice([40.0, 80, 220], (200, 2))
    plain = [
        [m.strongest_survivor(rates, moving, 1.0, (40, 220)) for rates in channels]
        for channels, moving in zip(ppg, motion, strict=True)
    ]
    assert np.isnan(plain).any()
    np.testing.assert_equal(m.first_clear_rate(ppg, motion, m.PAPER), plain)


@pytest.mark.parametrize("params", [m.PAPER, m.AS_DESCRIBED])
def test_the_fast_candidates_are_the_plain_ones(trials, params):
    recording = trials[7].recording.cut(40, 120)
    ppg, acc = (windows(x, recording.fs) for x in (recording.ppg, recording.motion))
    plain = [m.window_candidates(p, a, params) for p, a in zip(ppg, acc, strict=True)]
    rates, _, motion_bpm = m.candidates(recording, params)
    np.testing.assert_equal(rates, [window[0] for window in plain])
    np.testing.assert_equal(motion_bpm, [window[1] for window in plain])


@pytest.mark.parametrize(
    ("f", "margin", "expected"),
    [(72, 0, 144), (72, 3, 144), (90, 0, 180), (90, 3, 90), (83, 3, 166), (84, 3, 84)],
)
def test_the_chapters_harmonic_checks(f, margin, expected):
    assert m.likeliest(f, 140, 20, margin) == expected


def test_a_missing_or_unsupported_rate_is_left_alone():
    rates = np.array([[np.nan, 55, 55]])
    supports = np.array([[[1, 1], [1, 0.001], [0.001, 1]]])
    checked = m.halve_or_double(rates, supports, np.array([110.0]), m.DEFAULT)
    np.testing.assert_equal(checked, [[np.nan, 55, 110]])


def test_support_is_the_power_at_half_and_then_at_twice_the_rate():
    turns = 2 * np.pi * np.arange(100) / m.SLOW_FS / 60
    ppg = 2 * np.sin(60 * turns) + np.sin(120 * turns) + 0.5 * np.sin(240 * turns)
    assert m.support(ppg[None], np.r_[120.0])[0] == pytest.approx([4, 0.25], rel=0.01)


def test_the_nearer_channel_is_followed_even_if_it_is_the_second():
    assert np.allclose(m.smooth(np.array([[180.0, 107]]), 100, m.PAPER), 103.5)
