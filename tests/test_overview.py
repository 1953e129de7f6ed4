"""What the command shows at the end: the summary, the advice and the plot."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import ppgbook
from ppgbook import Recording, Track
from ppgbook.checks.advice import summary
from ppgbook.cli import main
from ppgbook.io.output import to_csv
from ppgbook.plots.overview import overview
from tests.files import ACC, EPOCH, PPG, TIME, beats, write

NOISE = np.random.default_rng(0).normal(size=1500)
LIVING = beats(TIME) + 20 * NOISE.cumsum()


def track(bpm, reliable):
    bpm = np.resize(np.array(bpm, dtype=float), 12)
    return Track(bpm, bpm - 2, bpm + 2, np.resize(reliable, 12))


def test_the_summary_covers_only_reliable_windows():
    text = summary(
        Recording(PPG[None], ACC, 50), track([60, 70, 74, 200], [True] * 3 + [False])
    )
    assert text == (
        "9 of 12 windows are reliable; over those, the median is 70 BPM "
        "and the range 60 to 74"
    )


CAUSES = {
    "missing": (np.where(np.arange(1500) % 200 > 20, PPG, np.nan), None, 72),
    "clipped": (PPG.clip(1900, 2100), None, 72),
    "no clear pulse": (NOISE, ACC, 72),
    "none of the drift": (PPG + 5 * NOISE, None, 72),
    "wrong sampling rate": (LIVING, ACC, 235),
    "acc=": (LIVING, None, 72),
    "ridge": (LIVING, ACC, 72),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_few_reliable_windows_get_their_cause(cause):
    ppg, acc, bpm = CAUSES[cause]
    count, advice = summary(Recording(ppg[None], acc, 50), track(bpm, False)).split(
        "\n"
    )
    assert count == "0 of 12 windows are reliable"
    assert [name for name in CAUSES if name in advice] == [cause]


@pytest.mark.parametrize("signal", [NOISE, PPG])
def test_an_unread_file_of_acceleration_is_pointed_out(tmp_path, capsys, signal):
    ppg = write(tmp_path, [EPOCH, 64, *signal], "BVP.csv")
    rows = [f"{EPOCH},{EPOCH},{EPOCH}", "32,32,32", *["1,2,3", "2,3,1"] * 375]
    acc = write(tmp_path, rows, "ACC.csv")
    assert main(["estimate", str(ppg)]) == 0
    assert f"--acc {str(acc)!r}" in capsys.readouterr().err.splitlines()[-1]
    assert main(["estimate", str(ppg), "--acc", str(acc)]) == 0
    assert "not read" not in capsys.readouterr().err


def test_the_plot_has_faint_broken_stretches_and_the_waveform():
    good = np.arange(12) < 7
    above = overview(Recording(np.array([NOISE, PPG]), None, 50), track(72, good))
    solid, ticks, broken = above.lines
    assert len(ticks.get_xdata()) == 5
    assert (
        np.array_equal(np.isfinite(solid.get_ydata()), good) and not solid.is_dashed()
    )
    assert (
        np.isfinite(broken.get_ydata()[7:]).all()
        and np.isnan(broken.get_ydata()[:6]).all()
    )
    assert broken.is_dashed() and broken.get_alpha() < 1
    time_s, strip = above.figure.axes[1].lines[0].get_data()
    assert len(strip) == 500 and np.array_equal(
        strip, PPG[np.round(50 * time_s).astype(int)]
    )
    plt.close()


SAVERS = {
    "a.npy": np.save,
    "a.npz": lambda path, x: np.savez(path, ppg=x),
    "a.mat": lambda path, x: savemat(path, {"ppg": x}),
    "a.txt": lambda path, x: np.savetxt(path, x, header=" ".join(["ppg"] * x[0].size)),
    "a.csv": lambda path, x: (
        pd.DataFrame(x).add_prefix("ppg").to_csv(path, index=False)
    ),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("kind", ["plain", "gaps", "dropouts", "colours", "fast"])
def test_an_array_and_its_file_give_the_same_answer(tmp_path, capsys, name, kind):
    array, fs = PPG + 100 * NOISE, 50
    if kind == "gaps":
        array[[*range(3), 400, *range(900, 1050), 1499]] = np.nan
    elif kind == "dropouts":
        array[np.random.default_rng(1).random(1500) < 0.15] = np.nan
    elif kind == "colours":
        array = np.c_[NOISE, array]
    elif kind == "fast":
        array, fs = array[:500].repeat(40), 2000
    SAVERS[name](tmp_path / name, array)
    assert main(["estimate", str(tmp_path / name), "--fs", str(fs)]) == 0
    texts = capsys.readouterr().out, to_csv(ppgbook.estimate(array, fs=fs))
    command, function = (pd.read_csv(io.StringIO(text)) for text in texts)
    pd.testing.assert_frame_equal(command, function, atol=0.011)
