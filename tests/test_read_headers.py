"""What a file says of its signals, above its table or beside it, and what it hides."""

import gzip
import json
import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import ppgbook
from ppgbook import InputError
from ppgbook.checks.upsampling import upsampling
from ppgbook.cli import main
from ppgbook.notebook.upload.saving import save
from tests.files import PPG, TABLE, TIME, assert_same, beats, read, table, write

BREATH = np.round(np.sin(1.6 * TIME), 3)
OPENSIGNALS = {
    "20:16:02:26:60:88": {
        "sensor": ["RESP", "BVP"],
        "column": ["nSeq", "DI", "A1", "A2"],
        "label": ["A1", "A2"],
        "resolution": [4, 1, 10, 10],
        "sampling rate": 50,
    }
}
HEADERS = {  # the lines above, and a row from its number, time, pulse and breath
    "LabChart": (
        "Interval=\t0.02 s\nExcelDateTime=\t4.5e+004\t01/01/2024 10:00:00\n"
        "TimeFormat=\tStartOfBlock\nChannelTitle=\tPulse\tRespiration\n"
        "Range=\t20.000 mV\t10.000 V",
        "{1:g}\t{2}\t{3}",
    ),
    "LabChart, no times": ("Interval=\t20 ms\nChannelTitle=\tECG\tPulse", "{3}\t{2}"),
    "AcqKnowledge": (
        "demo.acq\n20 msec/sample\n2 channels\nRSP - RSP100C\nVolts\nPPG - PPG100C\n"
        "Volts\nmin\tCH1\tCH2\t\n\t1500\t1500\t",
        "{4:g}\t{3}\t{2}\t",
    ),
    "OpenSignals": (
        f"# OpenSignals Text File Format\n# {json.dumps(OPENSIGNALS)}\n# EndOfHeader",
        "{5}\t0\t{3}\t{2}\t",
    ),
    "OpenSignals, raw": (
        '# {"column": ["nSeq", "I1", "O1", "A1"], "sensor": ["RAW"], "fs": 50}',
        "{5}\t1\t0\t{2}",
    ),
    "a comment": ("# Columns: belt, ppg\n# Sampling period: 0.02 s", "{3} {2}"),
}


def below(folder, above, row):
    rows = zip(range(1500), TIME, PPG, BREATH, TIME / 60, strict=True)
    return write(folder, [above, *(row.format(*r, r[0] % 16) for r in rows)])


@pytest.mark.parametrize(("above", "row"), HEADERS.values(), ids=HEADERS)
def test_the_rate_and_the_names_come_from_the_lines_above(tmp_path, above, row):
    assert_same(read(below(tmp_path, above, row))[0])


@pytest.mark.parametrize("name", ["CH2", "3", "column 3"])
def test_an_explained_column_answers_to_its_plain_names(tmp_path, name):
    path = below(tmp_path, *HEADERS["AcqKnowledge"])
    assert_same(read(path, ppg_columns=[name])[0])


def test_a_comment_late_in_a_file_may_follow_a_row(tmp_path):
    rows = [f"{t:.60f}\t{x:.60f}" for t, x in zip(TIME, PPG, strict=True)]
    rows[1400] += "\t#* start"
    assert_same(read(write(tmp_path, rows))[0])
    rows[1400] = rows[1400].replace("#* start", "7")
    with pytest.raises(InputError, match="line 1401 has too many fields"):
        read(write(tmp_path, rows))


def bids():
    rows = "".join(f"{b}\t{x}\t0\n" for x, b in zip(PPG, BREATH, strict=True))
    facts = {"SamplingFrequency": 50, "Columns": ["respiratory", "cardiac", "trigger"]}
    return {
        "a_physio.tsv.gz": gzip.compress(rows.encode()),
        "a_physio.json": json.dumps(facts).encode(),
    }


def test_a_bids_pair_on_disk_or_uploaded_together(tmp_path, capsys):
    [path] = save([{"name": k, "content": v} for k, v in bids().items()], tmp_path)
    assert_same(read(path)[0])
    sidecar = path.with_name("a_physio.json")
    assert main(["estimate", str(path), "--out", str(sidecar)]) == 2
    assert "will not write over" in capsys.readouterr().err
    sidecar.write_text("{")
    assert "not valid JSON" in read(path, fs=50, ppg_columns=["2"])[1]


@pytest.mark.parametrize("writer", ["to_csv", "to_json", "to_parquet"])
def test_any_format_may_be_packed(tmp_path, writer):
    getattr(TABLE, writer)(path := tmp_path / "a")
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_same(read(path)[0], acc=True)


def test_a_gzip_file_is_judged_by_what_it_unpacks_to(tmp_path):
    small = gzip.compress(b"0\n" * 10)  # a file's stated size is that of its last part
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"0\n" * 15_000_000) + small)
    with pytest.raises(InputError, match="too large"):
        read(path, fs=50)
    path.write_bytes(gzip.compress(TABLE.to_csv().encode())[:2000])
    with pytest.raises(InputError, match="gzip: it is damaged"):
        read(path)


@pytest.mark.parametrize("name", ["ECG", "resp", "EDA (uS)", "Temperature", "gyro_x"])
def test_another_signal_is_not_taken_for_the_ppg_unless_named(tmp_path, name):
    path = table(tmp_path, {"time": TIME, name: PPG})
    with pytest.raises(InputError, match=f"no PPG.*{name[:3]}.*ppg_columns="):
        read(path)
    assert_same(read(path, ppg_columns=[name])[0])
    assert_same(read(table(tmp_path, {"time": TIME, name: BREATH, "A0": PPG}))[0])


@pytest.mark.parametrize(
    "form", ["{0} $PPG {1:x} {2:x} *{3:x}", "0x{1:04X}", "{0},{1:x}", "{1:x}"]
)
def test_hexadecimal_values_are_named(tmp_path, form):
    values = enumerate(PPG.astype(int))
    rows = [form.format(n / 50, 0x26C000 + x, 0x26E200 + n % 9, n) for n, x in values]
    with pytest.raises(InputError, match="look hexadecimal"):
        read(write(tmp_path, rows), fs=50)


def test_a_hexadecimal_checksum_is_no_obstacle(tmp_path):
    sums = [f"{n * 37 % 256:02x}" for n in range(1500)]
    assert_same(read(table(tmp_path, {"ppg": PPG, "crc": sums}), fs=50)[0])


@pytest.mark.parametrize("width", [10, 30, 150])
def test_a_wide_table_gets_a_short_message(tmp_path, width):
    rows = [" ".join(map(str, row)) for row in PPG.reshape(-1, width)]
    with pytest.raises(InputError, match="ppg_columns=") as caught:
        read(write(tmp_path, rows), fs=50)
    assert len(str(caught.value)) < 400 + len(str(tmp_path))
    assert ("each on a row of its own" in str(caught.value)) == (width > 10)


@pytest.mark.parametrize(
    ("axis", "said"),
    [
        (0 * TIME, "the acceleration is constant, and so unused"),
        (np.where(TIME < 12, BREATH, 1), "constant, and so unused, in 50% of"),
        (np.nan * TIME, "'ax', 'ay', 'az' hold no values"),
    ],
)
def test_useless_acceleration_is_reported(tmp_path, capsys, axis, said):
    path = table(tmp_path, {"ppg": beats(TIME), "ax": axis, "ay": axis, "az": axis})
    assert main(["estimate", str(path), "--fs", "50"]) == 0
    messages = capsys.readouterr().err
    assert said in messages
    assert "steps can pass for the pulse" in messages.splitlines()[-1]


def test_sound_acceleration_gets_no_such_remark(tmp_path, capsys):
    assert main(["estimate", str(table(tmp_path, TABLE.assign(ppg=beats(TIME))))]) == 0
    assert "unused" not in (said := capsys.readouterr().err) and "steps" not in said


def test_arrays_are_warned_of_too():
    with pytest.warns(UserWarning, match="the acceleration is constant"):
        ppgbook.estimate(PPG, 0 * PPG, 50)


FILLS = {
    "held": lambda slow_s, x: x[np.searchsorted(slow_s, TIME, "right") - 1],
    "lines": lambda slow_s, x: np.interp(TIME, slow_s, x).round(2),
    "cubics": lambda slow_s, x: CubicSpline(slow_s, x)(TIME),
}


@pytest.mark.parametrize("fill", FILLS.values(), ids=FILLS)
@pytest.mark.parametrize("fs", [3.85, 8])
def test_samples_interpolated_from_a_low_rate_get_a_warning(tmp_path, fill, fs):
    slow_s = np.arange(0, 31, 1 / fs)
    path = table(tmp_path, {"time": TIME, "ppg": fill(slow_s, beats(slow_s, 151))})
    found = re.search(r"interpolated from about ([\d.]+) Hz", read(path)[1])
    assert float(found[1]) == pytest.approx(fs, rel=0.05)


def test_regular_changes_of_gain_are_not_interpolation():
    time_s = np.arange(6000) / 50
    assert upsampling((beats(time_s) + 1e5 * (time_s // 1.5 % 2))[None], 50) == ""


@pytest.mark.slow
def test_no_real_recording_is_called_interpolated(trials, other_trials):
    for trial in trials + other_trials:
        assert upsampling(trial.recording.ppg, trial.recording.fs) == "", trial.name
