import numpy as np
import pytest

from ppgbook.dsp.hankel import hankel_matrix
from ppgbook.methods import troika as m

TIME_S = np.arange(200) / 25
NOISE = np.random.default_rng(0).standard_normal((3, 200))


def tone(k):
    return np.cos(2 * np.pi * m.TROIKA_GRID[k] / 60 * TIME_S + k)


def spikes(heights):
    spectrum = np.zeros(len(m.TROIKA_GRID))
    spectrum[list(heights)] = list(heights.values())
    return spectrum


def test_a_component_is_the_mean_of_each_anti_diagonal():
    U, sigma, Vt = np.linalg.svd(hankel_matrix(NOISE[0, :12], 5))
    flipped = sigma[1] * np.outer(U[:, 1], Vt[1])[::-1]
    means = [flipped.diagonal(n).mean() for n in range(-4, 8)]
    assert np.allclose(m.plain_components(NOISE[0, :12], 5, 2)[1], means)


def test_components_add_up_and_a_tone_has_two():
    assert np.allclose(m.plain_components(NOISE[0], 80, 80).sum(axis=0), NOISE[0])
    assert np.allclose(m.plain_components(tone(50), 80, 2).sum(axis=0), tone(50))


def test_the_fast_components_equal_the_plain_ones():
    plain = [m.plain_components(x, 80, 20) for x in NOISE]
    assert np.allclose(m.components(NOISE, 80, 20), plain)


@pytest.mark.parametrize(
    ("b", "bins"), [(66, [45, 90]), (80, [45]), (25, [90]), (48, [])]
)
def test_motion_is_protected_near_the_pulse_and_its_harmonic(b, bins):
    acc = np.array([tone(45) + 0.5 * tone(150), 0.01 * tone(90), 0 * TIME_S])
    assert m.motion_bins(acc, b, 0.5, 10).tolist() == bins


def test_the_motions_components_are_removed():
    ppg = tone(66) + 3 * tone(100)
    parts = m.plain_components(ppg, 80, 20)
    assert np.std(m.without_motion(ppg, parts, np.r_[102], 2) - tone(66)) < 0.1
    assert np.allclose(m.without_motion(ppg, parts[:4], np.r_[103], 2), ppg)


def test_the_spectrum_is_a_spike_whatever_the_units():
    spectrum = m.troika_spectrum(tone(66), m.PAPER)
    assert spectrum[65:68].sum() > 0.99 * spectrum.sum()
    assert np.allclose(m.troika_spectrum(1e6 * tone(66) + 5, m.PAPER), spectrum)


@pytest.mark.parametrize(
    ("heights", "selected"),
    [
        ({61: 1, 70: 0.5, 143: 0.4}, 70),  # a partner beats height and nearness
        ({61: 1, 70: 0.5, 143: 0.2}, 61),  # but not if it is too small
        ({61: 0.2, 70: 1}, 70),  # nor does a small peak count
        ({72: 1, 124: 1}, 62),  # half of a harmonic is a candidate
        ({90: 1, 124: 1}, 60),  # nothing near b
    ],
)
def test_selection(heights, selected):
    assert m.select_peak(spikes(heights), 60, 16, m.PAPER) == selected


@pytest.mark.parametrize(
    ("selected", "bins", "stalled", "expected"),
    [
        (65, [60], False, 65),
        (66, [60], False, 62),
        (40, [60], False, 58),
        (60, [52, 54, 56, 58, 60], True, 62),
        (60, [68, 66, 64, 62, 60], True, 58),
        (60, [56, 57, 58, 59, 60], True, 60),  # 1.8 BPM a window is no trend
        (123, [119], False, 120),
    ],
)
def test_verification(selected, bins, stalled, expected):
    assert m.verify(selected, bins, stalled, m.PAPER) == expected


def test_only_the_default_starts_on_a_far_taller_fast_peak():
    assert m.start_bin(spikes({10: 99, 40: 1, 95: 5}), m.PAPER) == 40
    assert m.start_bin(spikes({40: 1, 95: 5}), m.DEFAULT) == 95
    assert m.start_bin(spikes({40: 1, 95: 3}), m.DEFAULT) == 40
