"""The data sets, and the references that are computed for them."""

from collections import Counter

import numpy as np
import pytest
from scipy.io import loadmat

from ppgbook import Recording, datasets, metrics
from ppgbook.datasets.download import CHECKSUMS, fetch
from ppgbook.datasets.ecg import ecg_reference
from ppgbook.datasets.trial import window_rates
from ppgbook.notebook.trials import load_trials

FS = 125
TIME = np.arange(60 * FS) / FS
MINUTE = Recording(TIME[None], None, FS)


def electrocardiogram(beats_s):
    """A sharp R wave and a large, slower T wave at each beat, on a drifting base."""
    since = TIME[:, None] - beats_s
    waves = np.exp(-((since / 0.015) ** 2)) + 0.8 * np.exp(
        -(((since - 0.25) / 0.08) ** 2)
    )
    noise = 0.02 * np.random.default_rng(0).standard_normal(len(TIME))
    return waves.sum(axis=1) + np.sin(TIME) + noise


def test_the_first_two_sets_are_whole(trials):
    assert len(trials) == 48
    assert [trials[k].name for k in (0, 12, 13)] == [
        "DATA_01_TYPE01",
        "DATA_S04_T01",
        "TEST_S01_T01",
    ]
    for trial in trials:
        assert len(trial.reference) == (trial.recording.duration_s - 8) // 2 + 1


@pytest.mark.slow
def test_the_other_sets_are_whole(other_trials):
    counts = Counter(trial.group for trial in other_trials)
    assert counts == {
        "dwl": 14,
        "wrist": 16,
        "bidmc": 53,
        "mimic_af": 19,
        "welltory": 21,
    }
    for trial in other_trials:
        assert len(trial.reference) == (trial.recording.duration_s - 8) // 2 + 1
        assert 40 < np.nanmin(trial.reference) < np.nanmax(trial.reference) < 200
    patients = {t.subject for t in other_trials if t.device == "monitor"}
    assert len(patients) == 46 + 19


def test_the_wrist_set_has_seven_people_and_no_padding(trials):
    found = {trial.name: trial for trial in datasets.wrist()}
    assert {t.subject for t in found.values()} == {2, 3, 4, 5, 6, 8, 9}
    assert Counter(t.activity for t in found.values())["cycling"] == 6
    walk = found["s2_walk"]
    assert (walk.recording.fs, len(walk.recording.ppg), walk.fold) == (256, 1, 2)
    assert walk.beats_s[0] == 139 / 256
    for trial in found.values():
        gravity = np.linalg.norm(trial.recording.acc[:, -64:], axis=0).mean()
        assert 5 < gravity < 20 and np.ptp(trial.recording.ppg[:, -64:]) > 0


def test_the_test_set_is_whole_and_shares_no_recording_with_bami_1(trials):
    sealed = datasets.bami2()
    assert [t.name for t in sealed] == [f"BAMI2_{k}" for k in range(1, 24)]
    for trial in sealed:
        assert trial.recording.ppg.shape[0] == 3 and trial.recording.fs == 50
        assert len(trial.reference) == (trial.recording.duration_s - 8) // 2 + 1
    starts = [t.recording.ppg[0, :500].tobytes() for t in sealed + trials]
    assert len(set(starts)) == len(starts)


def test_the_rows_and_subjects_of_the_sp_cup(trials):
    rows = loadmat(fetch(next(x for x in CHECKSUMS if "DATA_01_TYPE01.mat" in x)))[
        "sig"
    ]
    assert np.array_equal(trials[0].ecg, rows[0])
    assert np.array_equal(trials[0].recording.ppg, rows[1:3])
    assert np.array_equal(trials[0].recording.acc, rows[3:])
    assert [trial.subject for trial in trials[:14]] == [*range(1, 13), 4, 1]


def test_a_rate_is_sixty_over_the_mean_interval():
    rates = window_rates(np.array([0.5, 1.0, 2.5, 3.5, 9.0]), MINUTE)
    assert np.allclose(rates[:2], [60, 120 / 6.5])
    assert np.isnan(rates[2:]).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_irregular_beats_are_found_in_an_ecg(sign):
    beats_s = np.cumsum(np.random.default_rng(1).uniform(0.45, 1.2, 90))
    beats_s = beats_s[beats_s < 59.5]
    found_s, _ = ecg_reference(sign * electrocardiogram(beats_s)[None], MINUTE)
    assert np.allclose(found_s, beats_s, atol=0.02)


@pytest.mark.parametrize("fault", ["flat", "missing", "spike"])
def test_a_doubtful_ecg_gives_no_reference(fault):
    ecg = electrocardiogram(np.arange(0.3, 59.5, 0.75))
    spoiled = {
        "flat": np.full(3 * FS, ecg[30 * FS]),
        "missing": [np.nan],
        "spike": [40],
    }
    ecg[30 * FS + 9 :][: len(spoiled[fault])] = spoiled[fault]
    rates = ecg_reference(ecg[None], MINUTE)[1]
    assert np.isnan(rates[13:16]).all()
    assert np.allclose(np.r_[rates[:10], rates[18:]], 80, atol=0.2)


def test_a_wave_that_may_or_may_not_be_a_beat_gives_no_reference():
    ecg = electrocardiogram(np.arange(0.3, 59.5, 0.75))
    ecg += 0.4 * np.exp(-(((TIME - 30.7) / 0.015) ** 2))
    rates = ecg_reference(ecg[None], MINUTE)[1]
    assert np.flatnonzero(np.isnan(rates)).tolist() == [12, 13, 14, 15]


def test_a_window_with_no_reference_is_not_scored():
    bpm, reference = np.array([61, 200, 77, 90.0]), np.array([60, np.nan, 80, 91])
    for metric in (metrics.aae, metrics.percentage_error, metrics.pearson):
        assert metric(bpm, reference) == metric(bpm[[0, 2, 3]], reference[[0, 2, 3]])
    assert metrics.aae(bpm, reference) == pytest.approx(5 / 3)
    assert np.isnan(metrics.aae(reference, bpm))  # a missing estimate is never skipped


def test_stand_ins_are_made_only_for_the_sets_asked_for():
    trials = load_trials(simulated=True, data=["welltory", "published"])
    assert {(t.group, t.recording.acc) for t in trials} == {("welltory", None)}
