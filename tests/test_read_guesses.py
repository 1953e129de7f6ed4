"""Choosing the clock, and the checks that must stop bad files but never good ones."""

import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook import InputError
from ppgbook.checks.quality import refuse_heart_rates
from ppgbook.datasets import welltory
from tests.files import EPOCH, PPG, TIME, assert_same, read, table, write

PACKET = 5000 + 14 * (np.arange(1500) // 3)
DATES = pd.Timestamp("2025-03-04 10:59:50") + pd.to_timedelta(
    20 * np.arange(1500), "ms"
)


@pytest.mark.parametrize("clock", [EPOCH + TIME, 20 * np.arange(1500)])
@pytest.mark.parametrize("counter", [PACKET, np.arange(1500)])
def test_a_counter_loses_to_a_clock(tmp_path, counter, clock):
    path = table(tmp_path, {0: counter, 1: PPG, 2: clock}, header=False)
    recording, said = read(path)
    assert_same(recording)
    assert "time: 'column 3'" in said


def test_a_lone_packet_counter_is_doubted_and_yields_to_a_rate(tmp_path):
    path = table(tmp_path, {0: PACKET, 1: PPG}, header=False)
    said = []
    with pytest.raises(InputError, match="too short"):
        ppgbook.read(path, report=said.append)
    assert "if it counts packets, give `fs=`" in said[0]
    assert_same(read(path, fs=50)[0])


def test_a_sample_counter_that_skips_is_still_a_counter(tmp_path):
    rows = np.delete(np.c_[np.arange(1500), PPG], 700, axis=0)
    recording, _ = read(table(tmp_path, rows, header=False), fs=50)
    assert recording.fs == pytest.approx(50, abs=0.05)


def test_a_later_rising_column_yields_to_a_rate(tmp_path):
    path = table(tmp_path, {0: PPG, 1: 2 * np.arange(1500)}, header=False)
    assert_same(read(path, fs=50)[0])


def test_a_clock_that_starts_again_at_no_round_number_is_refused(tmp_path):
    path = table(tmp_path, {"ms": 21 * np.arange(1500) % 1400, "ppg": PPG})
    with pytest.raises(InputError, match="runs backwards by 1.379 s at data row 68"):
        read(path)


def test_a_part_of_a_clock_is_refused(tmp_path):
    path = table(tmp_path, {"ms": 21 * np.arange(1500) % 700, "ppg": PPG})
    with pytest.raises(InputError, match="starts again.*time_column='none'"):
        read(path)


def test_a_markers_row_is_not_a_lost_sample(tmp_path):
    rows = [f"{t},{x}," for t, x in zip(TIME, PPG, strict=True)]
    for k in range(1400, 0, -100):
        rows.insert(k + 1, f"{TIME[k] + 0.01},,stimulus")
    assert_same(read(write(tmp_path, ["time,ppg,marker", *rows]))[0])


@pytest.mark.parametrize("name", ["PPG_Rate", "PPG_Peaks", "ppg_ts"])
def test_what_is_derived_from_a_ppg_is_not_one(tmp_path, name):
    assert_same(read(table(tmp_path, {"PPG_Raw": PPG, name: TIME}), fs=50)[0])


def test_numbered_channels_are_doubted_and_a_lone_one_is_not(tmp_path):
    path = table(tmp_path, {"milliSec": 1000 * TIME, "CH1": PPG, "CH2": PPG})
    recording, said = read(path)
    assert_same(recording, channels=2)
    assert "warning: if 'CH1', 'CH2' are not all PPG" in said
    assert_same(read(table(tmp_path, {"samples": PPG}), fs=50)[0])


def test_a_clock_in_unknown_ticks_loses_to_a_dated_one(tmp_path):
    ticks = np.round(TIME * 32768)
    assert_same(
        read(table(tmp_path, {"timestamp": ticks, "phone time": DATES, "ppg": PPG}))[0]
    )


def test_a_header_with_a_name_too_many(tmp_path):
    header = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;ambient"
    rows = [f"{when};{x};{x};-9;" for when, x in zip(DATES, PPG, strict=True)]
    recording, said = read(write(tmp_path, [header, *rows]))
    assert_same(recording, channels=2)
    assert "warning: its header has 5 names but its rows have 4 fields" in said
    rows = [f"{t},{x}" for t, x in zip(TIME, PPG, strict=True)]
    with pytest.raises(InputError, match="3 names but its rows have 2 fields"):
        read(write(tmp_path, ["index,time,ppg", *rows]))
    assert_same(read(write(tmp_path, ["time,ppg,note", *rows]))[0])
    rows = [f"{t},{t**3 % 1},{x}," for t, x in zip(TIME, PPG, strict=True)]
    assert_same(read(write(tmp_path, ["time,time_diff,ppg,note", *rows]))[0])


def test_an_absurd_rate_is_refused_before_a_grid_is_made(tmp_path, monkeypatch):
    nanoseconds = 100 * np.arange(1500) + 10**9 * (np.arange(1500) > 1400)
    monkeypatch.setattr(np, "interp", None)
    with pytest.raises(InputError, match="too high"):
        read(table(tmp_path, {"time [ns]": nanoseconds, "ppg": PPG}))


def dated(form):
    return DATES.strftime(form)


CLOCKS = {
    "mm:ss.sss over the hour": dated("%M:%S.%f").str[:-3],
    "a stopwatch into hours": dated("%M:%S.%f").where(
        DATES.hour == 10, dated("1:%M:%S.%f")
    ),
    "ISO with an offset": dated("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "ISO with a place": dated("%Y-%m-%dT%H:%M:%S.%f+01:00[Europe/Paris]"),
    "UTC": dated("%Y-%m-%d %H:%M:%S.%f UTC"),
    "a named zone": dated("%d.%m.%Y %H:%M:%S.%f CET"),
    "an offset": dated("%m/%d/%Y %I:%M:%S.%f %p -0500"),
    "GMT": dated("%d %b %Y %H:%M:%S.%f GMT+1"),
    "time of day": dated("%H:%M:%S.%f+05:30"),
    "spreadsheet days": 45720.4 + TIME / 86400,
    "parts of a day": 0.4 + TIME / 86400,
}


@pytest.mark.parametrize("times", CLOCKS.values(), ids=CLOCKS)
def test_more_ways_to_write_a_time(tmp_path, times):
    assert_same(read(table(tmp_path, {"time": times, "ppg": PPG}))[0])


def test_minutes_and_tenths_of_a_second(tmp_path):
    assert_same(read(table(tmp_path, {"Time (min)": TIME / 60, "ppg": PPG}))[0])
    tenths = dated("%M:%S.%f").str[:-5]
    assert_same(read(table(tmp_path, {"time": tenths, "ppg": PPG}))[0], within=2)


@pytest.mark.parametrize(
    "times",
    [
        (DATES + pd.Timedelta(hours=5.5)).strftime("%d.%m.%Y %H:%M:%S.%f +0530"),
        (DATES - pd.Timedelta(hours=5)).strftime("%Y-%m-%d %H:%M:%S.%f GMT-5"),
        (DATES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    ],
)
def test_zones_and_days_line_up_with_unix_time(tmp_path, times):
    unix = (DATES - pd.Timestamp(0)).total_seconds()
    pd.DataFrame({"time": unix, "acc": TIME}).to_csv(tmp_path / "acc.csv", index=False)
    recording, _ = read(
        table(tmp_path, {"time": times, "ppg": PPG}), tmp_path / "acc.csv"
    )
    assert np.allclose(recording.acc, TIME, atol=1e-3)


@pytest.mark.parametrize("tags", [["PI", "PG", "AX"], ["a", "b", "c"], [1, 2, 3]])
@pytest.mark.parametrize("run", [1, 25])
def test_rows_of_several_sensors_are_refused(tmp_path, tags, run):
    which = np.arange(1500) // run % 3
    values = np.choose(which, [PPG + 90000, PPG, PPG / 2000])
    path = table(
        tmp_path, {"time": TIME, "kind": np.array(tags)[which], "value": values}
    )
    for chosen in (None, ["value"]):
        with pytest.raises(InputError, match="several sensors: 'kind'"):
            read(path, ppg_columns=chosen)
    assert read(path, ppg_columns=["value"], waveform=True)[0].ppg.shape == (1, 1500)


@pytest.mark.parametrize(
    "labels",
    [
        np.where(PPG > 2495, "beat", "-"),
        np.arange(1500) % 4,
        np.array(["rest", "walk", "run"])[np.arange(1500) // 100 % 3],
    ],
)
def test_labels_on_one_sensor_are_no_obstacle(tmp_path, labels):
    assert_same(read(table(tmp_path, {"time": TIME, "label": labels, "ppg": PPG}))[0])


def test_a_coarse_accelerometer_at_rest_is_not_a_tag(tmp_path):
    flips = np.random.default_rng(0).random(1500) < 0.05
    rows = [
        f"{63 + f},{10 + f + n // 700},{-f}" for n, f in enumerate(flips.astype(int))
    ]
    acc = write(tmp_path, rows, "acc.csv")
    assert read(write(tmp_path, PPG), acc, fs=50)[0].acc.shape == (3, 1500)


def test_one_message_asks_for_everything(tmp_path):
    ppg = table(tmp_path, {0: PPG, 1: -PPG}, header=False)
    acc = write(tmp_path, ["a,b", *["1,2", "2,1"] * 750])
    asks = r"ppg_columns=.*fs=.*'column 2' \(-2000.0, -2075.11, .*acc_columns="
    with pytest.raises(InputError, match=asks):
        read(ppg, acc)


@pytest.mark.parametrize("fs", [1100, 2000, 22050, 48000])
def test_fast_rates_are_decimated(fs):
    time = np.arange(12 * fs) / fs
    pulse = np.sin(2 * np.pi * 1.2 * time) + 0.4 * np.sin(2 * np.pi * 2.4 * time)
    track = ppgbook.estimate(pulse, fs=fs)
    assert len(track.bpm) == 3 and np.allclose(track.bpm, 72, atol=1)


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6])
def test_a_fast_clock(tmp_path, per_second):
    time = np.arange(20000) / 2000
    recording, _ = read(
        table(tmp_path, {"time": per_second * time, "ppg": np.sin(time)})
    )
    assert recording.fs == 1000
    assert np.allclose(recording.ppg, np.sin(time[::2] + 0.00025), atol=1e-6)


def wandering(rng, count):
    return 100 + 0.3 * rng.normal(size=count).cumsum()


@pytest.mark.parametrize("seed", range(10))
def test_a_camera_that_drifts_is_a_waveform(seed):
    rng, time = np.random.default_rng(seed), np.arange(2400) / 30
    drift = 190 + 20 * np.sin(2 * np.pi * 0.05 * time) + 0.03 * rng.normal(size=2400)
    red = drift + 0.4 * np.sin(2 * np.pi * 68 / 60 * time)
    refuse_heart_rates(ppgbook.Recording(red[None], None, 30))
    if seed == 0:
        assert np.median(ppgbook.estimate(red, fs=30).bpm) == pytest.approx(68, abs=1)


@pytest.mark.slow
def test_no_colour_of_a_real_camera_is_refused(other_trials):
    colours = [(c, t.recording.fs) for t in welltory() for c in t.recording.ppg]
    assert len(colours) == 63
    for colour, fs in colours:
        refuse_heart_rates(ppgbook.Recording(colour[None], None, fs))


@pytest.mark.parametrize("seed", range(10))
def test_heart_rates_are_refused_however_they_were_stretched(seed):
    rng = np.random.default_rng(seed)
    rates = 100 + rng.normal(size=120).cumsum()
    joined = np.interp(np.arange(5950) / 50, np.arange(120), rates)
    for series in (rates.round().repeat(50), joined, wandering(rng, 3600)):
        with pytest.raises(InputError, match="heart rates in BPM.*waveform=True"):
            ppgbook.estimate(series, fs=50)


@pytest.mark.filterwarnings("ignore:the PPG seems to be interpolated")
def test_the_check_for_heart_rates_can_be_overruled(tmp_path):
    series = np.linspace(60, 90, 30).repeat(50) + np.sin(np.arange(30)).repeat(50)
    path = write(tmp_path, series)
    with pytest.raises(InputError, match="heart rates in BPM"):
        ppgbook.estimate(read(path, fs=50)[0])
    assert len(ppgbook.estimate(read(path, fs=50, waveform=True)[0]).bpm) == 12
    assert len(ppgbook.estimate(series, fs=50, waveform=True).bpm) == 12
