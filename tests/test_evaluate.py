"""Scoring a reader's own function, and setting it beside the book's methods."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import median_filter
from scipy.signal import butter, sosfilt, sosfiltfilt

import ppgbook
from ppgbook.cli import main
from ppgbook.datasets import DATASETS
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.dsp.spectra import dft, power
from ppgbook.dsp.windows import centred, window_starts, windows
from ppgbook.evaluation.comparing import RIVALS
from ppgbook.evaluation.stresses import STRESSES
from ppgbook.methods import CATALOGUE
from ppgbook.notebook.results import recorded
from scripts import ROOT, headline

RATES = np.arange(50, 200, 0.25)
TRIALS = [simulate(Scene(60, fs=25, artefact=0.5), seed=seed) for seed in range(3)]
BAND = butter(2, [0.8, 3], "band", fs=25, output="sos")


def spectra(r):
    return power(dft(centred(windows(r.ppg, r.fs)), r.fs, RATES)).sum(axis=1)


def peak(r):
    return RATES[spectra(r).argmax(axis=1)]


def evaluate(method, trials=TRIALS, **options):
    said = []
    return ppgbook.evaluate(method, trials, report=said.append, **options), " ".join(
        said
    )


def test_the_scores_are_those_of_the_functions_rates():
    scores, _ = evaluate(peak)
    for row, trial in zip(scores.itertuples(), TRIALS, strict=True):
        error = np.abs(peak(trial.recording) - trial.reference)
        assert (row.recording, row.method, row.problem) == (trial.name, "peak", "")
        assert row.aae_bpm == pytest.approx(error.mean())
        assert row.mape == pytest.approx(100 * np.mean(error / trial.reference))


def test_a_function_goes_wherever_a_name_goes():
    recording = replace(TRIALS[0].recording, start=pd.Timestamp("2024-01-01"))
    seen = []

    def mine(r):
        seen.append(r.start)
        return ppgbook.Track.from_bpm(peak(r))

    track = ppgbook.estimate(recording, method=mine)
    assert np.array_equal(track.bpm, peak(recording))
    assert track.start == recording.start and seen == [None]
    with pytest.raises(ppgbook.InputError, match="mine has no offline form"):
        ppgbook.estimate(recording, method=mine, offline=True)


def over_threshold(r):
    heights = spectra(replace(r, ppg=r.ppg / r.ppg.std()))
    return RATES[(heights >= np.minimum(2000, heights.max(axis=1))[:, None]).argmax(1)]


def jittered(r, seed=None):
    noise = np.random.default_rng(seed).normal(size=r.ppg.shape)
    return peak(replace(r, ppg=r.ppg + noise))


@pytest.mark.parametrize(
    ("method", "causal", "words"),
    [
        (peak, True, "is causal"),
        ("bayes", True, "is causal"),
        (lambda r: peak(replace(r, ppg=sosfilt(BAND, r.ppg))), True, "is causal"),
        (lambda r: peak(replace(r, ppg=r.ppg / r.ppg.std())), True, "is causal"),
        (lambda r: median_filter(peak(r), 5), False, "looks ahead"),
        (
            lambda r: peak(replace(r, ppg=sosfiltfilt(BAND, r.ppg))),
            False,
            "looks ahead",
        ),
        (over_threshold, False, "looks ahead"),
        (lambda r: np.maximum(peak(r), peak(r)[:3].mean()), False, "looks ahead"),
        (jittered, pd.NA, "is random"),
        (lambda r: jittered(r, seed=0), pd.NA, "depends on the recording's length"),
    ],
)
def test_looking_ahead_is_told_from_randomness(method, causal, words):
    scores, said = evaluate(method)
    assert scores.causal.equals(pd.Series([causal] * 3, dtype="boolean"))
    assert words in said and ("looks ahead" in said) == (causal is False)


def test_a_random_method_that_looks_ahead_is_caught_too():
    rng = np.random.default_rng(0)
    many = [simulate(Scene(40, fs=25, artefact=0.5), seed=seed) for seed in range(14)]

    def next_window(r):
        return np.roll(peak(r), -1) + rng.normal(0, 0.1, len(peak(r)))

    assert "looks ahead" in evaluate(next_window, many)[1]


def in_place(r):
    r.ppg[:] -= 1
    return peak(r)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda r: 1 / 0, "ZeroDivisionError.*line"),
        (lambda r: exit(), "SystemExit"),
        (in_place, "changed its input"),
        (lambda r: peak(r)[1:], "26 rates, the wrong length.*27 windows"),
        (lambda r: None, "returned None"),
        (lambda r: "fast", "real numbers"),
        (lambda r: np.r_[np.nan, peak(r)[1:]], "NaN in 1 of 27"),
        (lambda r: peak(r) * np.inf, "infinite"),
        (lambda r: peak(r) / 60, "hertz"),
    ],
)
def test_a_fault_is_named_and_costs_only_its_own_recording(fault, cause):
    before = TRIALS[1].recording.ppg.copy()
    scores, said = evaluate(
        lambda r: (fault if r.ppg[0, 0] == before[0, 0] else peak)(r)
    )
    assert pd.Series([said]).str.contains(f"SIM_01: .*{cause}").all()
    assert scores.aae_bpm.isna().tolist() == [False, True, False]
    assert scores.aae_bpm[::2].equals(evaluate(peak)[0].aae_bpm[::2])
    assert np.array_equal(TRIALS[1].recording.ppg, before)
    with pytest.raises(ppgbook.InputError, match="SIM_01"):
        ppgbook.compare(scores)


@pytest.mark.parametrize("fs", [20, 30, 50, 64.5, 125])
@pytest.mark.parametrize("duration_s", [40, 161])
@pytest.mark.parametrize("stress", STRESSES)
def test_every_stress_works_at_every_rate_and_length(stress, duration_s, fs):
    still = simulate(Scene(duration_s, fs, heart_bpm=(70, 90), effort=(0,), jerks=0))
    unkind = STRESSES[stress](still)
    signals = unkind.recording
    assert len(unkind.reference) == len(window_starts(signals.ppg.shape[1], signals.fs))
    assert not np.isnan(still.reference).any()
    assert evaluate(peak, still, stress=stress, check_causality=False)[0].aae_bpm[0] < 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trials": "spc"}, "unknown data set 'spc'"),
        ({"trials": []}, "at least one"),
        ({"stress": "rain"}, "choose from cold_start"),
        ({"jobs": 0}, "at least 1"),
    ],
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(ppgbook.InputError, match=cause):
        evaluate(peak, **options)


@pytest.mark.slow
def test_workers_take_a_lambda_and_change_nothing():
    one, two = (evaluate(lambda r: peak(r) + 1, jobs=n)[0] for n in (1, 2))
    assert one.drop(columns="cpu_ms").equals(two.drop(columns="cpu_ms"))


def test_the_rivals_that_ship_are_the_recorded_ones():
    assert RIVALS.read_text() == headline.rivals(), "run make results"


def test_the_comparison_is_the_leaderboards(trials):
    scores, _ = evaluate("mispt", "spc2015", check_causality=False)
    table = ppgbook.compare(scores).set_index("method")
    record = {k: v["values"] for k, v in recorded("comparison")["scores"].items()}
    assert set(table.index) == {*CATALOGUE, "mispt (yours)"}
    for method in CATALOGUE:
        ends = record[f"interval, {method}, All 23"]
        assert table.loc[method, ["low", "high"]].to_dict() == pytest.approx(ends, 1e-3)
    assert table.p["mispt"] == 1 and np.isnan(table.p["mispt (yours)"])

    # A method that is worse than every rival on all S subjects has p = 9 * 2 / 2^S.
    hopeless = scores[scores.group == "treadmill"].assign(aae_bpm=99.0)
    assert ppgbook.compare(hopeless).p.dropna().to_numpy() == pytest.approx(18 / 2**12)


def test_a_stress_meets_the_rivals_under_that_stress(trials):
    scores, _ = evaluate("wfpv", "spc2015", stress="dropout", check_causality=False)
    table = ppgbook.compare(scores).set_index("method").aae_bpm
    assert table["wfpv (yours)"] == pytest.approx(table["wfpv"], abs=0.02)


def test_where_the_book_has_no_scores_it_says_so():
    said = []
    table = ppgbook.compare(evaluate(peak)[0], report=said.append)
    assert table.method.tolist() == ["peak"] and "no scores" in said[0]


def test_the_command_scores_the_teachers_starter(tmp_path, monkeypatch, capsys):
    page = (ROOT / "book" / "teaching.md").read_text()
    starter = page.split("```python\n")[1].split("```")[0]
    (tmp_path / "mine.py").write_text(starter + "\ndef bad(r): return track(r)[1:]")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(DATASETS, "spc2015", lambda: TRIALS)
    command = [
        "benchmark",
        "--method",
        "wfpv",
        "--method",
        "mine.py:track",
        "--out",
        "scores.csv",
    ]
    assert main(command) == 0
    scores = pd.read_csv("scores.csv")
    assert (
        scores.method.tolist() == ["wfpv"] * 3 + ["track"] * 3 and scores.causal.all()
    )
    assert main([*command, "--method", "mine.py:bad"]) == 2
    assert pd.read_csv("scores.csv").aae_bpm.count() == 6
    for wrong, cause in {
        "--method mine.py": "names no function",
        "--method gone.py:track": "no such file",
        "--method mine.py:track --out mine.py": "will not write over",
    }.items():
        assert main(["benchmark", *wrong.split()]) == 2
        assert cause in capsys.readouterr().err
