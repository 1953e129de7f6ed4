"""What a file shows about time is believed: counters, wraps, ticks and lost rows."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ppgbook
from ppgbook import InputError
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.methods import CATALOGUE
from tests.files import (
    EPOCH,
    PPG,
    TIME,
    assert_pulse,
    assert_same,
    beats,
    read,
    table,
    write,
)

ROWS = np.arange(1500)
CAME = (np.random.default_rng(0).random(1500) > 0.1) | (ROWS % 1499 == 0)
COUNTERS = {
    "from zero": ROWS,
    "from anywhere": 10**9 + ROWS,
    "four bits": ROWS % 16,
    "a byte": (ROWS + 200) % 256,
    "1 to 250": 1 + ROWS % 250,
    "bytes sent": 18 * ROWS,
}


@pytest.mark.parametrize("name", ["sample", "Zähler", ""])
@pytest.mark.parametrize("counter", COUNTERS.values(), ids=COUNTERS)
def test_a_counters_skips_are_missing_samples(tmp_path, name, counter):
    path = table(tmp_path, {"ppg": PPG[CAME], name: counter[CAME]})
    recording, said = read(path, fs=50)
    np.testing.assert_array_equal(recording.ppg[0], np.where(CAME, PPG, np.nan))
    assert recording.fs == 50 and "no gaps" not in said


def test_a_counter_gives_the_true_rate_and_needs_one_to_be_given(tmp_path):
    path = table(tmp_path, {"sample": ROWS[CAME], "ppg": beats(TIME)[CAME]})
    for column in None, "sample":
        assert_pulse(read(path, fs=50, time_column=column)[0])
        with pytest.raises(InputError, match="'sample' counts samples.*give `fs=`"):
            read(path, time_column=column)
    assert read(path, fs=50, time_column="none")[0].ppg.shape == (1, CAME.sum())


def test_a_lost_packet_is_as_many_samples_as_the_others(tmp_path):
    came = ROWS // 5 % 40 != 7
    path = table(tmp_path, {"packet": ROWS[came] // 5 % 256, "ppg": PPG[came]})
    expected = np.where(came, PPG, np.nan)
    np.testing.assert_array_equal(read(path, fs=50)[0].ppg[0], expected)


@pytest.mark.parametrize("stride", [1, 20])
def test_a_count_that_starts_again_from_any_height_shows_no_loss(tmp_path, stride):
    counts = np.concatenate([np.arange(n) for n in [38, 45, 41, 39, 44, 43] * 6])
    assert_same(read(table(tmp_path, {"lap": stride * counts, "ppg": PPG}), fs=50)[0])


def test_a_devices_counter_is_preferred_to_a_tables_index(tmp_path):
    columns = {"": np.arange(CAME.sum()), "seq": ROWS[CAME], "ppg": PPG[CAME]}
    recording, said = read(table(tmp_path, columns), fs=50)
    assert recording.duration_s == 30
    assert f"'seq' skips {np.sum(~CAME)} samples; if none was lost" in said


def test_a_garbled_count_or_a_markers_row_is_no_loss(tmp_path):
    counts = 70000 + ROWS
    counts[[0, 500, 900, -1]] = 0, 7050, 709000, 7
    rows = [f"{n},{x}," for n, x in zip(counts, PPG, strict=True)]
    rows[300:300] = [",,start", f"{counts[299]},,stop"]
    assert_same(read(write(tmp_path, ["index,ppg,marker", *rows]), fs=50)[0])


@pytest.mark.parametrize(
    "other",
    [np.round(1.2 * TIME, 3), 1 + ROWS // 400 * 2, ROWS // 41],
    ids=["a distance", "a stage", "a count of beats"],
)
def test_what_climbs_without_keeping_time_changes_nothing(tmp_path, other):
    assert_same(read(table(tmp_path, {"ppg": PPG, "other": other}), fs=50)[0])


@pytest.mark.parametrize("name", ["arduino_ts", "Zeit"])
@pytest.mark.parametrize("fs", [None, 250])
def test_a_clock_of_any_name_corrects_a_nominal_rate(tmp_path, name, fs):
    time_s = np.arange(5000) * 0.00375
    columns = {"PPG Finger": beats(time_s, 62), name: 5004 + np.round(1000 * time_s)}
    recording, _ = read(table(tmp_path, columns), fs=fs)
    assert recording.fs == pytest.approx(1 / 0.00375, rel=1e-3)
    assert_pulse(recording, 62)


def test_lost_rows_leave_the_rate_as_it_is_and_are_counted(tmp_path):
    path = table(tmp_path, {"time_ms": 20 * ROWS[CAME], "ppg": PPG[CAME]})
    recording, said = read(path)
    assert recording.fs == 50 and f"{np.sum(~CAME)} lost samples interpolated" in said
    assert np.allclose(recording.ppg[0], np.interp(ROWS, ROWS[CAME], PPG[CAME]))


def test_a_coarse_clock_is_not_lost_rows(tmp_path):
    recording, said = read(table(tmp_path, {"time": TIME * 64 // 1 / 64, "ppg": PPG}))
    assert recording.fs == pytest.approx(50, abs=0.03) and "no gaps" in said


def test_ticks_are_never_guessed_to_be_milliseconds(tmp_path):
    values = beats(np.arange(4800) / 200, 56)
    rows = [f"{10000 + 2 * n} PULS {x}" for n, x in enumerate(values)]
    rows[37] += " PULS_TRIGGER"
    above = ["LogDataType = PULS", "SampleTime  = 2", ""]
    path = write(tmp_path, [*above, "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL", "", *rows])
    with pytest.raises(InputError, match="'ACQ_TIME_TICS' counts .*give `fs=`"):
        read(path)
    assert_pulse(read(path, fs=200)[0], 56)


@pytest.mark.parametrize("per_second", [400, 2000, 32768])
def test_a_guessed_unit_never_overrules_a_given_rate(tmp_path, per_second):
    came = ROWS % 300 != 150
    columns = {"timestamp": np.round(TIME * per_second)[came], "ppg": PPG[came]}
    recording, said = read(table(tmp_path, columns), fs=50)
    assert recording.fs == 50 and "the unit of 'timestamp' is not known" in said
    assert np.allclose(recording.ppg[0, came], PPG[came])


def test_coarse_ticks_are_not_a_counter_that_skips(tmp_path):
    path = table(tmp_path, {"ticks": np.floor(70 * TIME), "ppg": PPG})
    assert_same(read(path, fs=50)[0])


def test_a_stated_unit_does(tmp_path):
    path = table(tmp_path, {"timestamp": 20 * ROWS, "ppg": PPG})
    assert_same(read(path, fs=200, time_unit="ms")[0])


WRAPS = {
    "16 bits": ("time_ms", (40000 + 20 * ROWS) % 2**16),
    "16 bits, signed": ("time", (20000 + 20 * ROWS + 2**15) % 2**16 - 2**15),
    "micros()": ("micros", (2**32 - 9_000_123 + 20000 * ROWS) % 2**32),
    "micros() in s": ("t", ((2**32 - 9_000_123 + 20000 * ROWS) % 2**32 / 1e6)),
    "again and again": ("ms", 20 * ROWS % 1000),
    "midnight": ("seconds", (86390 + TIME).round(2) % 86400),
    "under any name": ("uptime", (60000 + 20 * ROWS) % 2**16),
    "the autumn, in ms": (
        "time",
        1698548400000 + 20 * (ROWS - 700) - 3600000 * (ROWS >= 700),
    ),
}


@pytest.mark.parametrize(("name", "stamps"), WRAPS.values(), ids=WRAPS)
def test_a_wrap_is_unwrapped(tmp_path, name, stamps):
    assert_same(read(table(tmp_path, {name: stamps, "ppg": PPG}))[0])


def test_rows_lost_just_at_a_wrap_are_a_gap(tmp_path):
    came = (ROWS < 1270) | (ROWS >= 1290)
    path = table(tmp_path, {"ms": WRAPS["16 bits"][1][came], "ppg": PPG[came]})
    np.testing.assert_array_equal(read(path)[0].ppg[0], np.where(came, PPG, np.nan))


def test_the_autumn_change_of_the_clocks(tmp_path):
    times = pd.date_range("2024-10-27 00:59:50", periods=1500, freq="20ms", tz="UTC")
    local = times.tz_convert("Europe/Paris").strftime("%Y-%m-%d %H:%M:%S.%f")
    assert_same(read(table(tmp_path, {"time": local, "ppg": PPG}))[0])


def test_a_sheets_times_pass_midnight(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "ppg"])
    for time_s, value in zip(TIME, PPG, strict=True):
        book.active.append([(86390 + time_s) / 86400, value])
        book.active.cell(book.active.max_row, 1).number_format = "h:mm:ss.000"
    book.save(tmp_path / "a.xlsx")
    assert_same(read(tmp_path / "a.xlsx")[0])


def test_a_markers_row_inside_a_burst_is_not_a_gap(tmp_path):
    rows = [f"10:00:{n // 5 / 10:06.3f},{x}," for n, x in enumerate(PPG)]
    for k in range(1402, 0, -173):
        rows.insert(k, f"{rows[k - 1][:12]},,blink")
    recording, said = read(write(tmp_path, ["TimeStamp,PPG_IR,Elements", *rows]))
    assert_same(recording)
    assert "no gaps" in said


@pytest.mark.parametrize("method", CATALOGUE)
def test_a_nominal_20_hz_that_runs_slow_is_read(tmp_path, method):
    scene = Scene(40, 18.5, 1, (80,), step_bpm=(120,), effort=(0.3,), artefact=0.5)
    made = simulate(scene, seed=1).recording
    columns = {"ppg": made.ppg[0], **dict(zip("xyz", made.acc, strict=True))}
    columns["timestamp"] = np.round(1000 * (EPOCH + np.arange(740) / 18.5))
    track = ppgbook.estimate(read(table(tmp_path, columns))[0], method=method)
    assert np.median(track.bpm) == pytest.approx(80, abs=2)
