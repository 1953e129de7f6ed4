"""Files with several colours, of which some may be dead."""

import edfio
import numpy as np
import pandas as pd
import pytest

import ppgbook

TIME = np.arange(1500) / 50
PULSE = 200 + np.sin(2 * np.pi * 1.2 * TIME) + 0.4 * np.sin(2 * np.pi * 2.4 * TIME + 1)
NOISE = np.random.default_rng(0).standard_normal(len(TIME))
DEAD = {"dark": 0.002 * NOISE.clip(0), "drifting": NOISE.cumsum(), "zero": 0 * NOISE}


def read(tmp_path, columns, **options):
    pd.DataFrame({"time": TIME} | columns).to_csv(tmp_path / "a.csv", index=False)
    return ppgbook.read(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("kind", DEAD)
def test_a_dead_green_gives_way_to_red(tmp_path, kind):
    recording = read(tmp_path, {"red": PULSE, "green": DEAD[kind]})
    assert np.allclose(recording.ppg, PULSE)
    assert np.abs(ppgbook.estimate(recording).bpm - 72).max() < 1


def test_the_same_in_edf(tmp_path):
    colours = {"green": DEAD["dark"], "red": PULSE}
    signals = [edfio.EdfSignal(x, 50, label=name) for name, x in colours.items()]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert np.allclose(ppgbook.read(tmp_path / "a.edf").ppg, PULSE, atol=1e-3)


def test_a_noisy_green_with_a_pulse_is_still_preferred(tmp_path):
    green = PULSE + 0.5 * NOISE
    assert np.allclose(read(tmp_path, {"ir": PULSE, "green": green}).ppg, green)


def test_a_column_that_is_asked_for_is_used(tmp_path):
    recording = read(tmp_path, {"red": PULSE, "green": NOISE}, ppg_columns=["green"])
    assert np.allclose(recording.ppg, NOISE)


@pytest.mark.parametrize("names", ["R G B", "red green blue"])
@pytest.mark.parametrize("live", range(3))
def test_a_camera_with_one_live_colour(tmp_path, names, live):
    colours = np.roll([-PULSE, DEAD["dark"], DEAD["drifting"]], live, axis=0)
    recording = read(tmp_path, dict(zip(names.split(), colours, strict=True)))
    track = ppgbook.estimate(recording)
    assert len(recording.ppg) == 3
    assert np.abs(track.bpm - 72).max() < 1
    assert track.reliable.mean() > 0.8
