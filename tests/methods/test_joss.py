import numpy as np
import pytest
from scipy import stats

from ppgbook.methods import joss as m


def window(ppg, motion=None):
    """Joint spectra, from the heights of the PPG's spikes and of one axis's."""
    spectra = np.zeros((4, len(m.JOSS_GRID)))
    for row, heights in ((0, ppg), (2, motion or {})):
        spectra[row, list(heights)] = list(heights.values())
    return spectra


def tracked(*windows):
    rates = m.joss_tracker(windows, m.PAPER)
    return np.rint(rates / m.JOSS_BIN_BPM).astype(int).tolist()


def test_the_spectra_show_the_step_in_both_and_the_pulse_in_one(jog):
    spectra = list(m.joint_spectra(jog.recording, m.PAPER))[10]
    pulse, step = (round(bpm / m.JOSS_BIN_BPM) for bpm in (jog.reference[10], 160))
    ppg, motion = spectra[0], spectra[1:].max(axis=0)
    assert ppg[pulse] > 20 * motion[pulse]
    assert motion[step] > ppg[step] > 100 * np.median(ppg)


def test_subtraction_keeps_what_the_motion_does_not_cover():
    spectra = window({20: 9, 55: 3, 80: 4, 90: 0.9, 110: 6}, {55: 5, 110: 4})
    D = m.subtract_motion(spectra, (34, 164), 0.25)
    assert {k: D[k] for k in np.flatnonzero(D)} == {80: 4, 110: 2}


def test_only_the_largest_axis_is_subtracted():
    spectra = window({80: 9}, {80: 4})
    spectra[3, 80] = 3
    assert m.subtract_motion(spectra, (34, 164), 0.25)[80] == 5


def test_kurtosis_matches_scipy_and_the_chapter():
    x = np.random.default_rng(0).exponential(size=70)
    assert m.kurtosis(x) == pytest.approx(stats.kurtosis(x, fisher=False))
    examples = [0, 0, 4, 4], [0, 0, 0, 4], [1] + [0] * 69
    found = [m.kurtosis(np.array(heights)) for heights in examples]
    assert found == pytest.approx([1, 7 / 3, 68], abs=0.02)


def test_the_prediction_carries_on_a_line_and_resists_an_outlier():
    assert m.predict_bin([9, 9, *range(60, 80, 2)], m.PAPER) == pytest.approx(80)
    assert 60 < m.predict_bin([60] * 9 + [70], m.PAPER) < 70


def test_the_nearest_peak_wins_if_it_is_within_twelve_bpm():
    assert m.nearest_peak(window({58: 1, 66: 9})[0], 60, m.PAPER) == 58
    assert m.nearest_peak(window({68: 1})[0], 60, m.PAPER) == 68
    assert m.nearest_peak(window({69: 1})[0], 60, m.PAPER) is None


def test_the_start_lasts_until_one_spike_stands_out():
    unclear = window(dict.fromkeys(range(35, 100, 3), 1) | {50: 1.1})
    assert tracked(unclear, window({90: 1}), window({50: 1})) == [50, 90, 90]


def test_the_fourth_stall_searches_widely():
    assert tracked(window({60: 1}), *[window({85: 1})] * 5) == [60] * 4 + [85] * 2
    assert tracked(window({60: 1}), *[window({95: 1})] * 5) == [60] * 6
