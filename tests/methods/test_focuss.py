import numpy as np
import pytest

from ppgbook.dsp.fast.focuss import sparse_spectra
from ppgbook.dsp.sparse import focuss as m
from ppgbook.dsp.sparse.peaks import tallest_peaks
from ppgbook.dsp.spectra import power
from ppgbook.methods.joss import JOSS_GRID
from ppgbook.methods.troika import TROIKA_GRID

TIME_S = np.arange(200) / m.FS
NOISE = np.random.default_rng(0).standard_normal((3, 4, 200))
PHI = m.dictionary(200, JOSS_GRID)


def tone(bpm, phase=0.0):
    return np.cos(2 * np.pi * bpm / 60 * TIME_S + phase)


def test_the_full_dictionary_is_the_inverse_dft():
    assert PHI.shape == (200, 1024)
    assert np.allclose(PHI @ PHI.conj().T, 1024 * np.eye(200))


def test_one_iteration_is_the_periodogram():
    x = m.focuss(PHI, NOISE[0, 0], 0.0, 1)
    assert np.allclose(1024 * x[:513], np.fft.rfft(NOISE[0, 0], 1024))


def test_the_weighted_solution_is_a_least_squares_fit():
    rng = np.random.default_rng(1)
    Phi = rng.standard_normal((5, 9)) + 1j * rng.standard_normal((5, 9))
    y, w = rng.standard_normal(5), rng.uniform(0.1, 2, 9)
    stacked = np.vstack([Phi / np.sqrt(0.3), np.diag(w**-0.5)])
    best = np.linalg.lstsq(stacked, np.r_[y / np.sqrt(0.3), np.zeros(9)])[0]
    assert np.allclose(m.weighted_solution(Phi, y, w, 0.3), best)


@pytest.mark.parametrize(
    ("row", "y", "w", "x"),
    [
        ([1, 2], 2, [1, 1], [0.4, 0.8]),
        ([1, 2], 2, [0.16, 0.64], [2 / 17, 16 / 17]),
        ([2, 1], 5, [4, 1], [40 / 17, 5 / 17]),
        ([2, 1], 5, [0, 1], [0, 5]),
    ],
)
def test_the_chapters_toys(row, y, w, x):
    found = m.weighted_solution(np.array([row]), np.array([y]), np.array(w), 0.0)
    assert np.allclose(found, x)


def test_every_iteration_lowers_the_cost():
    y, costs = tone(100) + NOISE[0, 0], []
    for iterations in range(1, 7):
        x = m.focuss(PHI, y, 0.5, iterations)
        costs.append(2 / m.P * np.sum(abs(x) ** m.P) + power(y - PHI @ x).sum() / 0.5)
    assert (np.diff(costs) < 0).all()


def test_two_tones_are_recovered_exactly():
    y = tone(JOSS_GRID[60], 1) + 0.5 * tone(JOSS_GRID[90])
    expected = np.zeros(513)
    expected[[60, 90]] = 0.5, 0.25
    assert np.allclose(abs(m.focuss(PHI, y, 1e-8, 30))[:513], expected, atol=1e-4)


def test_shared_weights_bring_two_spikes_into_one_bin():
    Y = np.column_stack([tone(JOSS_GRID[112] + 0.6), 3 * tone(JOSS_GRID[113])])
    assert [abs(m.focuss(PHI, y, 1e-3, 6))[:513].argmax() for y in Y.T] == [112, 113]
    assert abs(m.m_focuss(PHI, Y, 1e-3, 6))[:513].argmax(axis=0).tolist() == [113, 113]


@pytest.mark.parametrize(
    ("grid", "samples", "signals", "penalty", "iterations"),
    [(TROIKA_GRID, 198, 1, 0.02, 5), (JOSS_GRID, 200, 4, 1e-10, 4)],
)
def test_the_fast_form_equals_the_plain(grid, samples, signals, penalty, iterations):
    windows = (tone(125) + NOISE)[:, :signals, :samples]
    Phi = m.dictionary(samples, grid)
    plain = [power(m.m_focuss(Phi, Y.T, penalty, iterations)).T for Y in windows]
    fast = sparse_spectra(windows, grid, penalty, iterations)
    assert np.allclose(fast, np.array(plain)[..., : len(grid)], atol=1e-9)
    alone = power(m.focuss(Phi, windows[0, 0], penalty, iterations))[: len(grid)]
    fast = sparse_spectra(windows[:1, :1], grid, penalty, iterations)
    assert np.allclose(fast, alone, atol=1e-9)


def test_the_three_tallest_peaks_in_reach():
    spectrum = np.zeros(40)
    spectrum[[5, 10, 14, 18, 22, 30]] = 9, 1, 4, 2, 3, 9
    assert tallest_peaks(spectrum, 16, 6) == [14, 22, 18]
    assert tallest_peaks(spectrum, 36, 3) == []
