"""Serial logs, and rates that are stated in comments."""

import numpy as np
import pytest

from ppgbook import InputError
from ppgbook.io.tables.stated_rate import in_comments
from tests.files import ACC, PPG, TIME, assert_same, read, write

STAMPS = [f"10:00:{t:06.3f}" for t in TIME]
LABELLED = {
    "equals": "red={0}, ir={0}",
    "plotter": "Red:{0},IR:{0}",
    "spaces": "IR value: {0}\tRed value: {0}",
    "brackets": " Red[{0}] IR[{0}]",
    "a line each": ">red:{0}\n>ir:{0}",
    "with results": "red={0}, ir={0}, BPM=71.5, Avg BPM=70 No finger?",
    "stamped": "{1} -> red={0}, ir={0}",
    "a bare clock": "{2}, red={0}, ir={0}",
    "a logger's prefix": "I ({2}) MAX30102: red={0} ir={0}",
    "two clocks": "[{1}] millis={2} red={0} ir={0}",
}


@pytest.mark.parametrize("form", LABELLED.values(), ids=LABELLED)
def test_labelled_values(tmp_path, form):
    lines = map(form.format, PPG, STAMPS, range(0, 30000, 20))
    path = write(tmp_path, ["Initializing...", "Part ID: 21", *lines])
    assert_same(
        read(path, fs=None if "{1}" in form or "{2}" in form else 50)[0], channels=2
    )


def test_stamped_values_need_a_column_chosen(tmp_path):
    lines = [f"{t} -> {-x},{x}" for t, x in zip(STAMPS, PPG, strict=True)]
    with pytest.raises(InputError, match=r"ppg_columns=.*'column 3' \(2000.0, "):
        read(write(tmp_path, lines))
    assert_same(read(write(tmp_path, lines), ppg_columns=["3"])[0])
    assert_same(read(write(tmp_path, ["09:59:58.000 -> temp,ppg", *lines]))[0])


@pytest.mark.parametrize("form", ["{1} -> {0},5", "ppg={0}, temp=5"])
def test_a_garbled_line_is_one_missing_sample(tmp_path, form):
    lines = list(map(form.format, PPG, STAMPS))
    lines[900] = lines[900].replace(f"{PPG[900]},", "")
    recording, _ = read(
        write(tmp_path, lines), fs=50, ppg_columns=["2" if "->" in form else "ppg"]
    )
    assert np.flatnonzero(np.isnan(recording.ppg)).tolist() == [900]
    assert np.allclose(recording.ppg[0, 901:], PPG[901:])


def test_a_result_printed_between_bare_values(tmp_path):
    lines = [f"{t} -> {x}" for t, x in zip(STAMPS, PPG, strict=True)]
    lines[::10] = [f"{line}\n{line[:12]} -> BPM: 72" for line in lines[::10]]
    assert_same(read(write(tmp_path, lines), ppg_columns=["2"])[0])


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_signal_on_each_line(tmp_path, delimiter):
    times, values = (delimiter.join(map(str, row)) for row in (TIME, PPG))
    assert_same(read(write(tmp_path, [values]), fs=50)[0])
    assert_same(read(write(tmp_path, [times, values]))[0])
    with pytest.raises(InputError, match="each sample on a row"):
        read(write(tmp_path, [values] * 9), fs=50)


def test_a_cut_off_last_number_is_dropped(tmp_path):
    (tmp_path / "log").write_text("".join(f"ppg={x}\n" for x in PPG) + "ppg=19")
    assert_same(read(tmp_path / "log", fs=50)[0])


COMMENTS = [
    "# Sampling Rate (Hz):= 50.00\n# Labels:= PPG",
    "% fs = 50",
    "Sample rate,50\nppg",
    "# sampled at 0.05 kHz",
    '# {"device": "band", "sampling rate": 50, "resolution": 10}',
    "# ACC sample rate: 25 Hz\n# PPG sample rate: 50 Hz",
    "# Baud rate: 115200, heart rate: 72, sampling frequency: 50 Hz",
]


@pytest.mark.parametrize("comment", COMMENTS)
def test_a_rate_in_a_comment(tmp_path, comment):
    path = write(tmp_path, [comment, *PPG])
    recording, said = read(path)
    assert_same(recording)
    assert "warning" not in said
    recording, said = read(path, fs=100)
    assert recording.fs == 50 and "warning: the stated rate is 100 Hz" in said
    assert read(path, fs=100, time_column="none")[0].fs == 100


NOT_THE_RATE = [
    "# Cut-off frequency: 40 Hz",
    "# FS = 16 g",
    "# fs 50\n# fs 25",
    "# IMU sampling rate: 52 Hz",
    "# Accelerometer\n# Sampling rate: 25 Hz",
    "# sampleRate=400 sampleAverage=4",
]


@pytest.mark.parametrize("figure", ["1,000 Hz", "1k Hz", "1e3", "1000,0"])
def test_a_thousand_in_a_comment(figure):
    assert in_comments([f"# Sampling rate: {figure}"], want_ppg=True) == 1000


@pytest.mark.parametrize("comment", NOT_THE_RATE)
def test_other_numbers_in_a_comment_are_not_a_rate(tmp_path, comment):
    with pytest.raises(InputError, match="rate is missing"):
        read(write(tmp_path, [comment, *PPG]))


def test_times_overrule_a_comment_with_a_warning(tmp_path):
    rows = [f"{t} {x}" for t, x in zip(TIME, PPG, strict=True)]
    recording, said = read(write(tmp_path, ["# fs: 100 Hz", "# time ppg", *rows]))
    assert_same(recording)
    assert "the stated rate is 100 Hz" in said


def test_the_acceleration_has_its_own_stated_rate(tmp_path):
    rows = [",".join(map(str, row)) for row in ACC.T[::2]]
    acc = write(tmp_path, ["# fs = 25", "x,y,z", *rows], "acc.txt")
    recording, said = read(write(tmp_path, PPG), acc, fs=50)
    assert np.allclose(recording.acc[:, :-1], ACC[:, :-1], atol=0.02)
    assert "warning" not in said


def test_a_time_on_a_line_of_its_own_begins_its_sample(tmp_path):
    lines = [f">time:{t}\n>ppg:{x}" for t, x in zip(TIME, PPG, strict=True)]
    assert_same(read(write(tmp_path, lines))[0])
