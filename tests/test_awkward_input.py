"""Awkward and bad input, for every method, through the function and the command."""

from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook.cli import main
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.methods import CATALOGUE

CALM = Scene(60, 50, heart_bpm=(110,), step_bpm=(150,), effort=(0.3,), artefact=0.5)


def signals(**changes):
    recording = simulate(replace(CALM, **changes), seed=4).recording
    return recording.ppg, recording.motion


@pytest.fixture(params=CATALOGUE)
def method(request):
    return request.param


@pytest.fixture(params=["function", pytest.param("command", marks=pytest.mark.slow)])
def run(request, method, tmp_path, capsys):
    """Estimates as a table. Either route raises a ValueError with its message."""

    def function(ppg, acc, fs=50, method=method):
        return pd.DataFrame(vars(ppgbook.estimate(ppg, acc, fs, method)))

    def command(ppg, acc, fs=50, method=method):
        paths = tmp_path / "ppg.csv", tmp_path / "acc.csv"
        pd.DataFrame(ppg.T).add_prefix("ppg").to_csv(
            paths[0], index=False, na_rep="nan"
        )
        argv = ["estimate", str(paths[0]), "--method", method]
        if acc is not None:
            pd.DataFrame(acc.T, columns=list("xyz")).to_csv(
                paths[1], index=False, na_rep="nan"
            )
            argv += ["--acc", str(paths[1])]
        status = main(argv + ["--fs", str(fs)] * (fs is not None))
        out, err = capsys.readouterr()
        if status:
            assert (status, out) == (2, "")
            raise ValueError(err.splitlines()[-1])
        return pd.read_csv(StringIO(out)).astype({"reliable": bool})

    return function if request.param == "function" else command


def error(table, bpm=110):
    return (table.bpm - bpm).abs().median()


def test_a_one_kilohertz_log(run):
    assert error(run(*signals(fs=1000, duration_s=20), 1000)) < 2


def test_a_heart_above_180(run):
    assert error(run(*signals(heart_bpm=(192,))), 192) < 2


def test_an_upside_down_pulse(run):
    ppg, acc = signals()
    assert error(run(-ppg, acc)) < 2


def test_a_clipped_pulse(run, method):
    ppg, acc = signals(drift=0.2)
    table = run(ppg.clip(*np.quantile(ppg, [0.1, 0.6])), acc)
    assert error(table[15:]) < 2
    if method != "carma":  # which needs 30 s to leave a wrong first window
        assert error(table) < 2


def test_a_second_of_nan_marks_only_its_windows(run):
    ppg, acc = signals()
    ppg[:, 31 * 50 : 32 * 50] = np.nan
    table = run(ppg, acc)
    assert table.bpm.notna().all()
    assert np.flatnonzero(~table.reliable[3:]).tolist() == [9, 10, 11, 12]


def test_a_dropout_keeps_its_place_and_tracking_resumes(run):
    ppg, acc = signals(duration_s=140, heart_bpm=(95, 95, 95, 128, 128, 128))
    ppg[:, 2000:5000] = acc[:, 2000:5000] = np.nan
    table = run(ppg, acc)
    assert len(table) == 67
    assert not table.reliable[17:50].any()
    assert table.bpm[20:47].isna().all()
    assert error(table[:17], 95) < 2
    assert error(table[50:], 128) < 2
    assert table.reliable[55:].all()


def test_a_dead_channel_is_left_out(run):
    ppg, acc = signals()
    assert run(np.vstack([0 * ppg[:1], ppg]), acc).equals(run(ppg, acc))


@pytest.mark.parametrize("noise", [0, 1])
def test_a_desk_gives_no_confident_number(run, noise):
    ppg, acc = signals(duration_s=200, harmonics=(), effort=(0,), jerks=0)
    assert run(1000 + noise * ppg, acc).reliable.mean() <= 0.05


def test_twenty_seconds_give_seven_windows(run):
    table = run(*signals(duration_s=20))
    assert table.bpm.notna().tolist() == [True] * 7


@pytest.mark.filterwarnings("ignore:the acceleration is constant")
def test_a_still_accelerometer(run):
    ppg, acc = signals(effort=(0,), jerks=0)
    assert error(run(ppg, 0 * acc)) < 2


def test_no_accelerometer(run, method):
    ppg, _ = signals(effort=(0,))
    if not CATALOGUE[method].needs_acc:
        assert error(run(ppg, None)) < 2
    else:
        with pytest.raises(ValueError, match="needs an accelerometer"):
            run(ppg, None)


@pytest.mark.parametrize("fs", [1, 50])
def test_heart_rates_are_not_a_waveform(run, fs):
    bpm = np.repeat(100 + np.random.default_rng(0).integers(-2, 3, 60).cumsum(), fs)
    with pytest.raises(ValueError, match="heart rates in BPM"):
        run(bpm[None].astype(float), signals()[1][:, : len(bpm)], fs)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda p, a: (p[:, :399], a[:, :399]), "too short"),
        (lambda p, a: (p, a, 10), "too low"),
        (lambda p, a: (p, a, 96_000), "too high"),
        (lambda p, a: (p, a, None), "rate is missing"),
        (lambda p, a: (p, a, np.nan), "rate must be"),
        (lambda p, a: (p, a[:, :2000]), "lengths differ"),
        (lambda p, a: (np.where(p > 2, np.inf, p), a), "infinite"),
        (lambda p, a: (p, np.where(a > 1, -np.inf, a)), "infinite"),
        (lambda p, a: (p * np.nan, a), "missing"),
        (lambda p, a: (p, a, 50, "psychic"), "unknown method 'psychic'"),
    ],
)
def test_bad_input_names_its_cause(run, spoil, cause):
    with pytest.raises(ValueError, match=cause):
        run(*spoil(*signals()))


@pytest.mark.parametrize(("samples", "lost"), [(100, []), (101, [13, 14, 15])])
def test_a_window_may_lack_two_seconds_and_no_more(samples, lost):
    ppg, acc = signals()
    ppg[:, 30 * 50 : 30 * 50 + samples] = np.nan
    assert np.flatnonzero(np.isnan(ppgbook.estimate(ppg, acc, 50).bpm)).tolist() == lost


def test_a_masked_sample_is_a_missing_one():
    ppg, acc = signals()
    masked = np.ma.array(ppg)
    masked[:, 31 * 50 : 32 * 50] = np.ma.masked
    reliable = ppgbook.estimate(masked, acc, 50).reliable
    assert np.flatnonzero(~reliable).tolist() == [12, 13, 14, 15]


def test_a_fourth_axis_is_refused():
    ppg, acc = signals()
    with pytest.raises(ppgbook.InputError, match="has 4 axes"):
        ppgbook.estimate(ppg, acc[[0, 1, 2, 0]], 50)
