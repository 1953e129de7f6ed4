import numpy as np
import pytest
from scipy.linalg import hankel as scipy_hankel

from ppgbook import InputError, Recording, Track, metrics
from ppgbook.checks.gaps import hold
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.dsp.filters import high_pass, rebin
from ppgbook.dsp.hankel import hankel, leading_triplets
from ppgbook.dsp.spectra import bpm_grid, dft, is_peak, plain_dft, tallest_peak
from ppgbook.dsp.units import in_g
from ppgbook.dsp.windows import blocks, lagged, one_window, window_starts, windows

NOISE = np.random.default_rng(0).standard_normal((3, 1000))


@pytest.mark.parametrize("fs", [20, 25, 54.75, 125, 999.5])
@pytest.mark.parametrize(("seconds", "count"), [(8, 1), (9.9, 1), (20, 7), (601, 297)])
def test_windows_start_every_two_seconds(fs, seconds, count):
    starts = window_starts(int(np.ceil(seconds * fs)), fs)
    assert len(starts) == count
    assert np.abs(starts / fs - 2 * np.arange(count)).max() < 1 / fs


@pytest.mark.parametrize("fs", [20, 25, 54.75, 125, 999.5])
def test_the_fast_windows_equal_the_plain_ones(fs):
    signal = np.arange(2.0 * int(31 * fs)).reshape(2, -1)
    plain = [one_window(signal, fs, k) for k in range(12)]
    assert np.array_equal(windows(signal, fs), plain)


def test_blocks_hold_the_same_windows():
    signal = np.arange(10000.0).reshape(2, -1)
    joined = np.concatenate([block for (block,) in blocks(25, signal)])
    assert np.array_equal(joined, windows(signal, 25))
    assert np.array_equal(joined[40, 1], signal[1, 2000:2200])


def test_lagged():
    expected = [[1, 2, 3], [0, 1, 2], [4, 5, 6], [0, 4, 5]]
    assert lagged(np.array([[1.0, 2, 3], [4, 5, 6]]), 2).tolist() == expected


def test_dft_is_a_zero_padded_fft():
    grid = 60 * np.fft.rfftfreq(8192, 1 / 125)[:300]
    assert np.allclose(dft(NOISE, 125, grid), np.fft.rfft(NOISE, 8192)[:, :300])


def test_the_plain_dft_by_hand():
    found = plain_dft(np.array([1.0, 0, -1, 0]), 4, np.array([30.0, 60, 120]))
    assert np.allclose(found, [1 + 1j, 2, 0])


@pytest.mark.parametrize("fs", [25, 54.75, 125])
def test_the_fast_dft_equals_the_plain_one(fs):
    grid, batch = bpm_grid(40, 220, 0.5), NOISE.reshape(2, 3, -1)
    plain = [[plain_dft(x, fs, grid) for x in window] for window in batch]
    np.testing.assert_allclose(dft(batch, fs, grid), plain, rtol=0, atol=1e-9)


def test_peaks_exclude_the_ends():
    spectra = np.array([[9.0, 1, 3, 2, 4, 4, 0], [1, 2, 3, 4, 5, 6, 7]])
    assert np.flatnonzero(is_peak(spectra[0])).tolist() == [2, 4]
    np.testing.assert_equal(tallest_peak(spectra, np.arange(7.0)), [4, np.nan])


def test_rebin_by_five_is_a_block_mean():
    assert np.allclose(rebin(NOISE, 125, 25), NOISE.reshape(3, -1, 5).mean(axis=-1))


def test_high_pass_ignores_an_offset():
    assert np.allclose(high_pass(NOISE + 1e4, 125, 0.5), high_pass(NOISE, 125, 0.5))


def test_high_pass_halves_the_power_at_its_corner():
    tone = np.sin(2 * np.pi * 0.5 * np.arange(1000) / 25)
    assert high_pass(tone, 25, 0.5)[500:].var() == pytest.approx(tone.var() / 2)


def test_hold_uses_the_last_sample():
    assert hold(np.array([[1, np.nan, np.nan, 4]])).tolist() == [[1, 1, 1, 4]]


def test_hankel_matches_scipy():
    assert np.array_equal(hankel(NOISE[0], 7), scipy_hankel(NOISE[0, :7], NOISE[0, 6:]))


def test_lanczos_matches_a_full_svd(jog):
    signal = jog.recording.ppg[0, :1000]
    u, sigma, _ = leading_triplets(signal, 601, 10)
    exact = np.linalg.svd(hankel(signal, 601), full_matrices=False)
    assert np.allclose(sigma, exact.S[:10])
    assert np.allclose(np.abs(np.vecdot(u, exact.U.T[:10])), 1)


@pytest.mark.parametrize(("gain", "offset"), [(9.81, 0), (1000, 0), (4096, 32768)])
def test_acceleration_comes_back_to_g(gain, offset):
    acc = np.array([[0.6], [0.0], [0.8]]) + 0.01 * NOISE
    found = in_g(Recording(NOISE, gain * acc + offset, 125))
    assert np.allclose(found, acc, atol=0.005)


def test_acceleration_without_gravity_is_scaled_by_its_spread():
    swing = 300 * np.resize([1.0, -1], (1, 1000))
    assert np.allclose(in_g(Recording(NOISE, swing, 125)), swing / 150)


def test_metrics_by_hand():
    bpm, reference = np.array([103.0, 46, 200]), np.array([100.0, 50, 200])
    assert metrics.aae(bpm, reference) == pytest.approx(7 / 3)
    assert metrics.percentage_error(bpm, reference) == pytest.approx(11 / 3)
    assert metrics.rmse(bpm, reference) == pytest.approx((25 / 3) ** 0.5)
    assert metrics.max_error(bpm, reference) == 4
    assert metrics.error_sd(bpm, reference) == pytest.approx((13 / 3) ** 0.5)
    assert metrics.pearson(5 - 2 * reference, reference) == pytest.approx(-1)
    spread = 1.96 * (37 / 3) ** 0.5
    limits = metrics.limits_of_agreement(bpm, reference)
    assert limits == pytest.approx((-1 / 3 - spread, -1 / 3 + spread))


def test_trust_by_hand():
    bpm = np.array([100.0, 101, 102, 120, 130, 100])
    reliable = np.array([True, True, False, True, False, True])
    reference = np.array([100, 100, 100, 100, 100, np.nan])
    found = metrics.trust([Track(bpm, bpm - 1.5, bpm + 1.5, reliable)], [reference])
    assert found == pytest.approx(
        {"covered": 40, "reliable": 60, "misled": 100 / 3, "wasted": 100 / 3}
    )


def test_metrics_never_skip_a_window():
    assert np.isnan(metrics.aae(np.array([np.nan, 1]), np.ones(2)))
    with pytest.raises(InputError, match="2 estimates for 3"):
        metrics.aae(np.ones(2), np.ones(3))


def test_the_simulator_is_seeded():
    a, b, c = (simulate(Scene(20), seed=seed).recording.ppg for seed in (1, 1, 2))
    assert np.array_equal(a, b)
    assert not np.allclose(a, c)


def test_the_simulators_reference_is_the_rate_of_its_pulse():
    scene = Scene(60, heart_bpm=(70, 100), effort=(0,), jerks=0, drift=0, noise=0)
    trial, grid = simulate(scene), np.arange(40, 200, 0.1)
    spectra = np.abs(dft(windows(trial.recording.ppg, 125)[:, 0], 125, grid))
    assert np.abs(tallest_peak(spectra, grid) - trial.reference).max() < 1


@pytest.mark.parametrize("fs", [20, 29.97, 64, 125])
def test_rebin_is_the_area_under_the_samples_and_keeps_a_flat_part_flat(fs):
    signal = np.c_[NOISE, np.full((3, 300), 0.1)]
    means = rebin(signal, fs, 25)
    edges = np.arange(means.shape[1] + 1) * fs / 25
    area = np.interp(edges, range(signal.shape[1] + 1), np.r_[0, signal[0].cumsum()])
    assert np.allclose(means[0], np.diff(area) * 25 / fs)
    assert (means[:, -50:] == 0.1).all()
