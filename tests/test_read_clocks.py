"""Loggers whose clocks, packets and columns could be misread without a word."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import ppgbook
from ppgbook import InputError

ROWS = np.arange(3000)
TIME = ROWS / 50


def pulse(time_s):
    return np.round(500 * np.sin(2 * np.pi * 1.5 * time_s) + 2000, 2)


def swing(time_s):
    return np.round(np.sin(2 * np.pi * 0.7 * time_s), 4)


def axes(time_s, names=("acc_x", "acc_y", "acc_z")):
    return dict.fromkeys(names, swing(time_s))


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        frame = pd.DataFrame({k: pd.Series(v) for k, v in table.items()})
        frame.to_csv(tmp_path / "log.csv", index=False)
        return ppgbook.read(tmp_path / "log.csv", **options)

    return read


def assert_true_to_time(recording, acc=False):
    assert recording.fs == pytest.approx(50, rel=1e-3)
    assert np.isnan(recording.ppg).mean() < 0.2
    assert np.nanmax(np.abs(recording.ppg[0, :2900] - pulse(TIME[:2900]))) < 25
    if acc:
        assert np.allclose(recording.acc[:, 5:2900], swing(TIME[5:2900]), atol=0.02)


@pytest.mark.parametrize(("size", "apart_s"), [(5, 0.005), (25, 0.01), (50, 0.001)])
def test_rows_of_a_packet_stamped_a_little_apart(read, size, apart_s):
    stamps = ROWS // size * size / 50 + ROWS % size * apart_s
    assert_true_to_time(read({"time_s": stamps, "ppg": pulse(TIME)}))


def test_a_sensor_that_sleeps_is_not_bursting(read):
    awake = TIME[TIME % 15 < 4]
    recording = read({"time_s": awake, "ppg": pulse(awake)})
    assert recording.fs == 50
    assert np.isnan(recording.ppg[0, 200:750]).all()


def test_frequent_lost_packets_are_gaps(read):
    came = TIME[TIME // 1 % 8 != 6]
    recording = read({"time_s": came // 1, "ppg": pulse(came)})
    assert_true_to_time(recording)
    assert np.isnan(recording.ppg[0]).tolist() == (TIME // 1 % 8 == 6).tolist()


def test_each_sensor_on_its_own_time_column(read):
    fast = np.arange(6000) / 100
    table = {"acc_time": fast, **axes(fast), "ppg_time": TIME, "ppg": pulse(TIME)}
    assert_true_to_time(read(table), acc=True)


@pytest.mark.parametrize("clock", [{"time": TIME}, {}])
def test_acceleration_on_every_fourth_row(read, clock):
    table = {**clock, "ppg": pulse(TIME), **axes(np.where(ROWS % 4, np.nan, TIME))}
    assert_true_to_time(read(table, fs=50), acc=True)


@pytest.mark.parametrize("form", ["Ac{}", "gF{}", "{}Acc", "{}accel"])
def test_hobbyists_names_for_axes(read, form):
    table = {"time": TIME, "ppg": pulse(TIME), **axes(TIME, map(form.format, "XYZ"))}
    assert_true_to_time(read(table), acc=True)


@pytest.mark.parametrize("others", [["SpO2", "PR", "PI"], ["green_led_mA"]])
def test_readings_beside_the_waveform_are_left(read, others):
    assert_true_to_time(read({"time": TIME, **axes(TIME, others), "Wave": pulse(TIME)}))


def test_milliseconds_without_leading_zeros(read):
    stamps = [f"10:00:{n // 50:02}:{n % 50 * 20}" for n in ROWS]
    assert_true_to_time(read({"time": stamps, "ppg": pulse(TIME)}))


def test_a_useless_time_column_can_be_ignored(read):
    table = {"time": 0 * TIME + 1.7e12, "ppg": pulse(TIME)}
    with pytest.raises(InputError, match="time_column='none'"):
        read(table, fs=50)
    assert_true_to_time(read(table, fs=50, time_column="none"))


def test_unreadable_times_are_named(read):
    with pytest.raises(InputError, match="the times in 'time' are not"):
        read({"time": [f"0m{t:04.1f}s" for t in TIME], "ppg": pulse(TIME)})


def test_a_banner_is_not_a_header(tmp_path):
    rows = (f"{20 * n},{value:.0f}\n" for n, value in enumerate(pulse(TIME)))
    (tmp_path / "serial.txt").write_text("Initializing...\n" + "".join(rows))
    assert_true_to_time(ppgbook.read(tmp_path / "serial.txt"))


def test_a_gyroscope_is_not_an_accelerometer(read, tmp_path):
    gyro = {"time": TIME, **axes(TIME, ["gyro_x", "gyro_y", "gyro_z"])}
    pd.DataFrame(gyro).to_csv(tmp_path / "gyro.csv", index=False)
    with pytest.raises(InputError, match="which column is the acceleration"):
        read({"time": TIME, "ppg": pulse(TIME)}, acc=tmp_path / "gyro.csv")


def test_an_empatica_start_given_as_a_date(tmp_path):
    slow = np.arange(-32, 1920) / 32
    files = {
        "BVP.csv": ("19:03:45", 64, pulse(np.arange(3840) / 64)),
        "ACC.csv": ("19:03:44", 32, swing(slow)),
    }
    for name, (start, fs, values) in files.items():
        lines = [f"2019-06-11 {start}", fs, *values]
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines))
    recording = ppgbook.read(tmp_path)
    assert (recording.fs, recording.duration_s) == (64, 60)
    assert np.allclose(recording.acc[0, ::2], swing(slow[32:]))


def test_a_mat_file_that_states_its_rate(tmp_path):
    savemat(tmp_path / "a.mat", {"sig": np.tile(pulse(TIME), (5, 1)), "Fs": 50})
    assert_true_to_time(ppgbook.read(tmp_path / "a.mat"))
