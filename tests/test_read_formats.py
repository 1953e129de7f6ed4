"""The formats that are not plain text: each is read, or refused by name."""

import datetime as dt
import gzip
import json
import pickle
import sys
import zipfile

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import wfdb
from scipy.io import savemat, wavfile

from ppgbook import InputError
from ppgbook.cli import main
from tests.files import ACC, AXES, EPOCH, PPG, TABLE, TIME, assert_same, read, write

DATES = pd.Timestamp("2025-03-04 10:00") + pd.to_timedelta(20 * np.arange(1500), "ms")
VARIABLES = {
    "a rate beside it": {"Data": PPG, "Fs": 50},
    "a clock beside it": {"t": TIME, "signal": PPG},
    "a matrix with a clock": {"data": np.c_[TIME, PPG]},
    "among other things": {
        "ecg": np.ones(9000),
        "ppg": PPG,
        "fs_ppg": 50,
        "fs_ecg": 300,
    },
}
WITH_MOTION = {
    "axes": {"ppg": PPG, **AXES, "sampling_rate": 50},
    "a matrix": {"pleth": PPG[None], "acc": ACC, "fs": 50},
    "its own rate": {"bvp": PPG, "acc": ACC.repeat(2, 1), "fs": 50, "acc_fs": 100},
}


def save_variables(folder, variables, kind):
    path = folder / f"data.{kind}"
    if kind == "json":
        path.write_text(
            json.dumps({k: np.array(v).tolist() for k, v in variables.items()})
        )
    elif kind == "npz":
        np.savez_compressed(path, **variables)
    else:
        options = {"format": "4"} if kind == "4.mat" else {"do_compression": True}
        savemat(path, variables, **options)
    return path


@pytest.mark.parametrize("kind", ["mat", "4.mat", "npz", "json"])
@pytest.mark.parametrize("name", VARIABLES)
def test_a_signal_among_variables(tmp_path, name, kind):
    assert_same(read(save_variables(tmp_path, VARIABLES[name], kind))[0])


@pytest.mark.parametrize("kind", ["mat", "npz", "json"])
@pytest.mark.parametrize("name", WITH_MOTION)
def test_acceleration_among_variables(tmp_path, name, kind):
    recording, _ = read(save_variables(tmp_path, WITH_MOTION[name], kind))
    assert np.allclose(recording.ppg, PPG)
    assert np.allclose(recording.acc, ACC, atol=0.05)


def test_flags_choose_a_variable_and_its_rate(tmp_path):
    path = save_variables(tmp_path, {"a": -PPG, "Data": np.c_[PPG, PPG]}, "mat")
    assert_same(read(path, fs=50, ppg_columns=["Data"])[0], channels=2)
    assert_same(read(path, fs=50, ppg_columns=["Data[2]"])[0])
    with pytest.raises(InputError, match=r"ppg_columns=.*fs=.*'a', 'Data\[1\]' \(2000"):
        read(path)


def test_a_structure_and_a_signal_called_sig(tmp_path):
    nested = {"data": {"ppg": {"v": PPG, "fs": 50}, "ekg": {"v": -PPG, "fs": 50}}}
    assert_same(read(save_variables(tmp_path, nested, "mat"))[0])
    assert_same(read(save_variables(tmp_path, {"sig": PPG}, "mat"), fs=50)[0])


def test_a_collection_of_recordings_is_not_a_plain_signal(tmp_path):
    path = save_variables(tmp_path, {"data": [{"ppg": PPG}, {"ppg": PPG}]}, "mat")
    with pytest.raises(InputError, match="no plain signal.*data of shape"):
        read(path, fs=50)


def test_a_clock_beside_a_benchmarks_matrix(tmp_path):
    path = save_variables(
        tmp_path, {"sig": np.vstack([PPG, PPG, ACC]), "t": TIME}, "mat"
    )
    assert_same(read(path)[0], channels=2, acc=True)


def test_a_stored_rate_overrules_a_given_one(tmp_path):
    path = save_variables(tmp_path, VARIABLES["a rate beside it"], "mat")
    recording, said = read(path, fs=100)
    assert recording.fs == 50 and "warning: the stated rate is 100 Hz" in said
    assert read(path, fs=100, time_column="none")[0].fs == 100


ARRAYS = {
    "a vector": (PPG, 1),
    "big-endian": (PPG.astype(">f8"), 1),
    "channels first": (np.array([PPG, PPG]), 2),
    "channels last": (np.c_[PPG, PPG, PPG], 3),
    "with a clock": (np.c_[TIME, PPG], 1),
    "fields": (TABLE[["time", "ppg"]].to_records(index=False), 1),
}


@pytest.mark.parametrize(("array", "channels"), ARRAYS.values(), ids=ARRAYS)
def test_npy(tmp_path, array, channels):
    np.save(tmp_path / "a.npy", array)
    assert_same(read(tmp_path / "a.npy", fs=50)[0], channels)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize(("save", "name"), [(np.save, "a.npy"), (np.savez, "a.npz")])
def test_pickles_are_not_loaded(tmp_path, save, name):
    save(tmp_path / name, np.array([Trap(tmp_path / "sprung")] * 2))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / name, fs=50)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("orient", ["records", "columns", "split", "lines"])
def test_json_from_pandas(tmp_path, orient):
    lines = orient == "lines"
    TABLE.to_json(tmp_path / "a", orient="records" if lines else orient, lines=lines)
    assert_same(read(tmp_path / "a")[0], acc=True)


@pytest.mark.parametrize("orient", ["columns", "split"])
def test_json_with_dates_for_an_index(tmp_path, orient):
    frame = TABLE[["ppg"]].set_index(DATES)
    frame.to_json(tmp_path / "a", orient=orient, date_format="iso")
    assert_same(read(tmp_path / "a")[0])


def test_json_records_in_an_envelope(tmp_path):
    records = [
        {
            "timestamp": when.isoformat(),
            "ppg": value,
            "acc": dict(zip("xyz", axes, strict=True)),
        }
        for when, value, axes in zip(DATES, PPG, ACC.T, strict=True)
    ]
    records[700]["ppg"] = None
    text = json.dumps({"device": "band", "samples": records}, indent=1)
    recording, _ = read(write(tmp_path, [text]))
    assert np.flatnonzero(np.isnan(recording.ppg)).tolist() == [700]
    assert recording.fs == 50 and np.allclose(recording.acc, ACC)


def test_a_line_of_json_above_a_table(tmp_path):
    assert_same(read(write(tmp_path, ['{"device": "band", "fs": 50}', *PPG]))[0])


def test_broken_json_is_named(tmp_path):
    with pytest.raises(InputError, match="not valid JSON.*line 1"):
        read(write(tmp_path, [TABLE.to_json(orient="records")[:-30]]))


TIMES = {
    "seconds": TIME,
    "dates": DATES,
    "times of day": DATES.time,
    "durations": DATES - DATES[0],
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_xlsx_under_a_title_on_a_later_sheet(tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 3])
    sheet = book.create_sheet("Run")
    for row in [["Morning run"], [], list(TABLE), *zip(times, PPG, *ACC, strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    recording, said = read(tmp_path / "a.xlsx")
    assert_same(recording, acc=True)
    assert "sheet: 'Run'" in said


def test_sheets_are_told_apart_by_title_and_axes(tmp_path):
    sheets = {
        "ECG": {"value": -PPG},
        "PPG": {"value": PPG},
        "3": dict(zip("xyz", ACC, strict=True)),
    }
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for title, signals in sheets.items():
            pd.DataFrame({"time": TIME, **signals}).to_excel(
                book, sheet_name=title, index=False
            )
    assert_same(read(path, path)[0], acc=True)


FRAMES = {
    "plain": TABLE,
    "dated index": TABLE.drop(columns="time").set_index(DATES),
    "zone": TABLE.assign(time=DATES.tz_localize("UTC")),
    "text": TABLE.assign(time=DATES.astype(str), wearer="a"),
    "epoch": TABLE.assign(time=EPOCH * 1000 + 20 * np.arange(1500)),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "a.parquet")
    assert_same(read(tmp_path / "a.parquet")[0], acc=True)


def test_parquet_says_how_to_get_its_library(tmp_path, monkeypatch):
    TABLE.to_parquet(tmp_path / "a.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read(tmp_path / "a.parquet")


def test_bdf(tmp_path):
    signals = [edfio.BdfSignal(TABLE[k].to_numpy(), 50, label=k) for k in TABLE]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert_same(read(tmp_path / "a.bdf")[0], acc=True)


@pytest.mark.parametrize("dated", [True, False])
def test_edf_files_are_aligned_by_their_starts(tmp_path, dated):
    def save(name, signals, start):
        signals = [edfio.EdfSignal(x, 50, label=k) for k, x in signals.items()]
        about = edfio.Recording(startdate=start.date() if dated else None)
        edfio.Edf(signals, recording=about, starttime=start.time()).write(
            tmp_path / name
        )
        return tmp_path / name

    start = dt.datetime(2025, 3, 4, 23, 59, 58)
    ppg = save("ppg.edf", {"ppg": PPG}, start)
    late = {name: axis[250:] for name, axis in AXES.items()}
    recording, said = read(ppg, save("acc.edf", late, start + dt.timedelta(seconds=5)))
    assert "starts at +5.00 s" in said and np.isnan(recording.acc[:, :249]).all()
    assert np.allclose(recording.acc[:, 250:], ACC[:, 250:], atol=1e-3)
    # A table whose times start from zero has no start to compare with.
    TABLE.drop(columns="ppg").to_csv(tmp_path / "acc.csv", index=False)
    assert_same(read(ppg, tmp_path / "acc.csv")[0], acc=True)


def save_record(folder, name, rows=slice(None)):
    signals = np.c_[-PPG, PPG, ACC.T][rows]
    labels = ["II", "PLETH", *AXES]
    wfdb.wrsamp(
        name, 50, ["NU"] * 5, labels, signals, fmt=["16"] * 5, write_dir=str(folder)
    )


@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec"])
def test_wfdb_by_any_of_its_names(tmp_path, name):
    save_record(tmp_path, "rec")
    assert_same(read(tmp_path / name)[0], acc=True)


def test_wfdb_with_several_samples_to_a_frame(tmp_path):
    (tmp_path / "rec.dat").write_bytes((10 * PPG).round().astype("<i2").tobytes())
    lines = ["rec 1 10 300", "rec.dat 16x5 10/NU 16 0 0 0 0 Pleth"]
    assert_same(read(write(tmp_path, lines, "rec.hea"))[0])


@pytest.mark.parametrize("names", [("rec.hea", "rec.dat"), ("rec", "rec.hea")])
def test_no_part_of_a_record_is_written_over(tmp_path, capsys, names):
    save_record(tmp_path, "rec")
    given, out = (str(tmp_path / name) for name in names)
    assert main(["estimate", given, "--out", out]) == 2
    assert "will not write over" in capsys.readouterr().err


def test_an_empty_wfdb_header(tmp_path, capsys):
    assert main(["estimate", str(write(tmp_path, [], "rec.hea"))]) == 2
    assert "not a WFDB header" in capsys.readouterr().err


def test_wfdb_in_segments(tmp_path):
    save_record(tmp_path, "a", slice(700))
    save_record(tmp_path, "b", slice(700, None))
    header = write(tmp_path, ["rec/2 5 50 1500", "a 700", "b 800"], "rec.hea")
    assert_same(read(header)[0], acc=True)


@pytest.mark.parametrize("first", [0, 700])
def test_a_wfdb_gap_in_a_fixed_layout(tmp_path, first):
    save_record(tmp_path, "a", slice(700))
    save_record(tmp_path, "b", slice(first + 100, None))
    parts = [*["a 700"] * bool(first), "~ 100", f"b {1400 - first}"]
    header = write(tmp_path, [f"rec/{len(parts)} 5 50 1500", *parts], "rec.hea")
    expected = PPG.copy()
    expected[first : first + 100] = np.nan
    np.testing.assert_allclose(read(header)[0].ppg[0], expected, atol=0.1)


@pytest.mark.parametrize(
    ("lost", "given"), [("rec.dat", "rec.hea"), ("rec.hea", "rec.dat")]
)
def test_half_a_wfdb_record_asks_for_the_other(tmp_path, lost, given):
    save_record(tmp_path, "rec")
    (tmp_path / lost).unlink()
    with pytest.raises(InputError, match=f"WFDB.*'{lost}'"):
        read(tmp_path / given)


NOT_READ = {
    "MAT v7.3.*-v7": b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF",
    "HDF5.*h5py": b"\x89HDF\r\n\x1a\n",
    "pickle.*CSV": pickle.dumps(PPG),
    r"\.xls\).*xlsx": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "gzip.*unpack": gzip.compress(gzip.compress(b"1,2")),
    "Siemens.*5000": b"1 2 40 280 1325 1452 5000 1637",
    "DICOM": bytes(128) + b"DICM",
    "video.*mean": b"\0\0\0\x18ftypmp42",
    "FIT": b"\x0e\x10\0\0\0\0\0\0.FIT",
    "web page.*raw": b"\n<!DOCTYPE html>",
    "LFS.*git lfs pull": b"version https://git-lfs",
    "binary file.*CSV": bytes(range(256)),
}


@pytest.mark.parametrize(("message", "content"), NOT_READ.items(), ids=NOT_READ)
def test_other_formats_are_refused_by_name_with_a_way_on(tmp_path, message, content):
    (tmp_path / "data").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "data")


def test_sound_is_refused_by_name(tmp_path):
    wavfile.write(tmp_path / "data", 8000, PPG)
    with pytest.raises(InputError, match="a WAV file"):
        read(tmp_path / "data")


def save_padded_sheet(path, zeros):
    TABLE[:10].to_excel(path, engine="openpyxl")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", zeros.tobytes())


PACKERS = {
    "npz": lambda path, zeros: np.savez_compressed(path, ppg=zeros),
    "mat": lambda path, zeros: savemat(path, {"ppg": zeros}, do_compression=True),
    "s.mat": lambda path, zeros: savemat(
        path, {"s": {"ppg": zeros}}, do_compression=True
    ),
    "parquet": lambda path, zeros: pd.DataFrame({"ppg": zeros}).to_parquet(path),
    "xlsx": save_padded_sheet,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_what_unpacks_implausibly_far_is_refused(tmp_path, kind):
    PACKERS[kind](tmp_path / f"a.{kind}", np.zeros(5_000_000))
    with pytest.raises(InputError, match="too large"):
        read(tmp_path / f"a.{kind}", fs=50)


def test_more_than_seven_days_is_refused(tmp_path):
    samples = 8 * 86400 * 20
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.int8, (samples,))
    write(tmp_path, [f"rec 1 20 {samples}", "rec.dat 16 1 16 0 0 0 0 PPG"], "rec.hea")
    (tmp_path / "rec.dat").write_bytes(bytes(100))
    for name in ("a.npy", "rec.hea"):
        with pytest.raises(InputError, match="7 days"):
            read(tmp_path / name, fs=20)
