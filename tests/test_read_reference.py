"""A recording's start, a strap's file, and the agreement between the two."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook import InputError, Track
from ppgbook.cli import main
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.datasets.trial import window_rates

START = pd.Timestamp("2024-06-01 08:00:00.250")
UNIX = START.timestamp()
TRIAL = simulate(Scene(90, fs=25), seed=1)
BEATS = TRIAL.beats_s
TRACK = replace(Track.from_bpm(TRIAL.reference), start=START.to_pydatetime())
SECONDS = np.arange(-20.0, 80)
RATES = np.interp(SECONDS, (BEATS[1:] + BEATS[:-1]) / 2, 60 / np.diff(BEATS))


def dates(seconds):
    return START + pd.to_timedelta(seconds, "s").round("ms")


def saved(tmp_path, columns, name="a.csv", **options):
    frame, path = pd.DataFrame(columns), tmp_path / name
    writers = {
        ".csv": frame.to_csv,
        ".xlsx": frame.to_excel,
        ".parquet": frame.to_parquet,
    }
    if path.suffix == ".json":
        frame.to_json(path, orient="records", date_format="iso")
    else:
        writers[path.suffix](path, index=False, **options)
    return path


T = np.arange(500) / 50


@pytest.mark.parametrize(
    ("clocks", "name", "start"),
    [
        ({"time": dates(T)}, "a.csv", "2024-06-01T08:00:00.250"),
        ({"time": dates(T)}, "a.xlsx", "2024-06-01T08:00:00.250"),
        ({"time": dates(T)}, "a.parquet", "2024-06-01T08:00:00.250"),
        ({"time": dates(T)[::-1]}, "a.csv", "2024-06-01T08:00:00.250"),
        (
            {"time": dates(T).tz_localize("Europe/Paris")},
            "a.csv",
            "2024-06-01T08:00:00.250+02:00",
        ),
        ({"time": 1000 * (UNIX + T)}, "a.csv", "2024-06-01T08:00:00.250+00:00"),
        (
            {"phone time": dates(T), "sensor time [ns]": 7e17 + 1e9 * T},
            "a.csv",
            "2024-06-01T08:00:00.250",
        ),
        ({"ms": 5000 + 1000 * T}, "a.csv", None),
        ({"time": dates(T).strftime("%H:%M:%S.%f")}, "a.csv", None),
    ],
)
def test_the_start_is_kept(clocks, name, start, tmp_path):
    recording = ppgbook.read(saved(tmp_path, clocks | {"ppg": np.sin(8 * T)}, name))
    frame = ppgbook.estimate(recording).to_frame()
    assert (recording.start and recording.start.isoformat("T", "milliseconds")) == start
    assert ("start_time" in frame) == bool(start)
    if start:
        assert frame.start_time[1] == recording.cut(2).start
        assert frame.start_time[1] - pd.Timestamp(start) == pd.Timedelta("2s")


RR = np.diff(BEATS)
STRAPS = {
    "rates": {"Phone timestamp": dates(SECONDS), "HR [bpm]": RATES, "HRV [ms]": 30},
    "unix": {
        "timestamp": 1000 * (UNIX + SECONDS),
        "heartRate": RATES,
        "confidence": 90,
    },
    "of day": {"Time": dates(SECONDS).strftime("%H:%M:%S.%f"), "Pulse": RATES},
    "elapsed": {"t": SECONDS, "value": RATES},
    "stamped rr": {"time": dates(BEATS[1:]), "RR-interval [ms]": 1000 * RR},
    "ibi": {"t": BEATS[1:], "IBI": RR},
    "beats": {"r_peaks": 1000 * BEATS},
    "dated beats": {"time": dates(BEATS)},
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".parquet"])
@pytest.mark.parametrize("strap", STRAPS)
def test_each_kind_lines_up_in_each_format(strap, suffix, tmp_path):
    reference = ppgbook.read_reference(saved(tmp_path, STRAPS[strap], f"a{suffix}"))
    result = ppgbook.agreement(TRACK, reference)
    assert result.aae_bpm < 0.9 and result.windows >= 38
    assert ppgbook.agreement(TRACK, reference, lag_s=4).aae_bpm > 4


@pytest.mark.parametrize(
    "text",
    [
        " ".join(f"{1000 * rr:.0f}" for rr in np.diff(BEATS, prepend=0)) + " \n",
        "\n".join(map(str, BEATS)),
        f"{UNIX}, IBI\n"
        + "".join(f"{t},{rr}\n" for t, rr in zip(BEATS[1:], RR, strict=True)),
        f"{UNIX - 20}\n1.000000\n" + "\n".join(f"{bpm:.2f}" for bpm in RATES),
    ],
    ids=["one line of intervals", "bare beats", "E4 intervals", "E4 rates"],
)
def test_files_with_no_names(text, tmp_path):
    (path := tmp_path / "a.txt").write_text(text)
    assert ppgbook.agreement(TRACK, ppgbook.read_reference(path)).aae_bpm < 0.9


def test_beats_give_the_benchmarks_own_reference(tmp_path):
    np.save(path := tmp_path / "a.npy", BEATS)
    rates = ppgbook.agreement(TRACK, ppgbook.read_reference(path)).reference_bpm
    assert rates == pytest.approx(window_rates(BEATS, TRIAL.recording))


def test_zero_is_missing_and_is_counted(tmp_path):
    said, lost = [], (SECONDS >= 30) & (SECONDS < 50)
    path = saved(tmp_path, {"time": dates(SECONDS), "hr": RATES * ~lost})
    result = ppgbook.agreement(TRACK, ppgbook.read_reference(path, report=said.append))
    assert "impossible: 20" in said[-1] and result.aae_bpm < 1
    assert np.isnan(result.reference_bpm[14:23]).all() and result.windows == 30


@pytest.mark.parametrize(
    ("columns", "asks", "answer"),
    [
        ({"hr": RATES[20:]}, "fs=", {"fs": 1}),
        ({"t": SECONDS, "hr_a": RATES, "hr_b": 70}, "column=", {"column": "hr_a"}),
        ({"peak sample": (500 * BEATS).round()}, "fs=", {"fs": 500}),
        (
            {"t": SECONDS / 60, "ppg": RATES},
            "kind=",
            {"kind": "rates", "time_unit": "min"},
        ),
        (
            {"t": BEATS[1:], "RR": 100 * RR},
            "kind=",
            {"kind": "intervals", "fs": 100, "time_unit": "s"},
        ),
    ],
)
def test_it_asks_when_it_cannot_tell(columns, asks, answer, tmp_path):
    with pytest.raises(InputError, match=asks):
        ppgbook.read_reference(path := saved(tmp_path, columns))
    assert (
        ppgbook.agreement(TRACK, ppgbook.read_reference(path, **answer)).aae_bpm < 0.9
    )


def test_the_figures_by_hand():
    errors = np.array([0, 1, -1, 2, -2, 3, -3, 4, 5, 11, np.nan])
    bpm = 100 + errors
    track = Track(bpm, bpm - 2, bpm + 2, np.abs(errors) < 3)
    result = ppgbook.agreement(track, np.full(11, 100.0))
    assert (result.windows, result.coverage, result.padding_bpm) == (10, 50, 3)
    assert (result.aae_bpm, result.mape, result.bias_bpm) == pytest.approx(
        (3.2, 3.2, 2)
    )
    assert result.limits_bpm == pytest.approx(
        2 + np.array([-1.96, 1.96]) * (150 / 9) ** 0.5
    )
    assert (result.reliable.windows, result.reliable.aae_bpm) == (5, 1.2)


def test_how_they_were_lined_up_is_said(tmp_path):
    said, strap = [], ppgbook.read_reference(saved(tmp_path, STRAPS["rates"]))
    ppgbook.agreement(replace(TRACK, start=None), strap, report=said.append)
    assert "start together" in said[0]
    undated = replace(TRACK, start=None, time_of_day_s=8 * 3600 + 0.25)
    assert ppgbook.agreement(undated, strap).aae_bpm < 0.9
    late = replace(TRACK, start=datetime(2024, 6, 1, 9))
    with pytest.raises(
        InputError, match="09:00:00 to .*09:01:30.* 07:59:40 to .*08:01:19"
    ):
        ppgbook.agreement(late, strap)
    assert ppgbook.agreement(late, strap, lag_s=3600).aae_bpm < 1


def test_the_example_is_labelled_checked_and_overwrites_nothing(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["example", "run.csv"]) == 0
    assert all(f.read_text().startswith("# Simulated") for f in tmp_path.iterdir())
    check = ["estimate", "run.csv", "--reference", "run-strap.csv"]
    assert main([*check, "--clock", "--plot", "a.png"]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[2].endswith(",2024-06-01T08:00:02.000")
    assert float(err.split("windows: error ")[1].split()[0]) < 1
    assert main([*check, "--out", "run-strap.csv"]) == 2
    assert main(["estimate", "run.csv", "--lag", "2"]) == 2
    assert (
        main(["estimate", "run.csv", "--clock", "--time-column", "none", "--fs", "50"])
        == 2
    )
    (tmp_path / "run.csv").unlink()
    assert main(["example", "run.csv"]) == 2 and not (tmp_path / "run.csv").exists()
