"""``read`` on generated tables: whole ones come back, and damaged ones are handled."""

import json
from contextlib import suppress
from dataclasses import dataclass

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from ppgbook import InputError
from tests.files import EPOCH, read

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=20)
PER_SECOND = {"time": 1, "t": 1, "time_ms": 1e3, "timestamp": 1e3, "Time (us)": 1e6}
PPG_NAMES = [["ppg"], ["Green"], ["PLETH"], ["ppg1", "ppg2"], ["IR", "Red"]]
AXES = [[], ["ax", "ay", "az"], ["acc_x", "acc_y", "acc_z"], ["AccX", "AccY", "AccZ"]]


@dataclass
class Made:
    """A table, and what a reader should find in it."""

    table: pd.DataFrame
    fs: float
    ppg: list[str]
    acc: list[str]
    clock: str | None


@st.composite
def tables(draw):
    fs = draw(st.sampled_from([25, 32, 50, 62.5, 64, 100, 125]))
    time_s = np.arange(int(fs * draw(st.sampled_from([10, 12])))) / fs
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    ppg, acc = draw(st.sampled_from(PPG_NAMES)), draw(st.sampled_from(AXES))
    level, gain = draw(st.sampled_from([(0, 2), (2000, 300), (-5e4, 900)]))
    columns = {}
    for name in ppg:
        wave = np.sin(7.5 * time_s) + rng.normal(0, 0.1, len(time_s))
        columns[name] = np.round(level + gain * wave, 2)
    columns |= {name: rng.normal(0, 1, len(time_s)).round(2) for name in acc}
    if clock := draw(st.sampled_from([None, *PER_SECOND])):
        start_s = draw(st.sampled_from([0, 37, EPOCH]))
        columns[clock] = np.round((start_s + time_s) * PER_SECOND[clock], 6)
    # The signals keep their order, but the clock may come first or last.
    order = sorted(columns, key=lambda name: name != clock)
    table = pd.DataFrame(columns)[draw(st.sampled_from([order, list(columns)]))]
    return Made(table, fs, ppg, acc, clock)


def delimited(draw, made, path):
    delimiter = draw(st.sampled_from(",;\t|"))
    decimal = draw(st.sampled_from("." if delimiter == "," else ".,"))
    title = draw(st.sampled_from(["", "# A morning run\n", "Exported data\n\n"]))
    text = title + made.table.to_csv(sep=delimiter, decimal=decimal, index=False)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "latin-1"]))
    path.write_text(text, encoding, newline=draw(st.sampled_from(["\n", "\r\n"])))


def serial_log(draw, made, path):
    form, between = draw(st.sampled_from([("{}={}", ", "), (">{}:{}", "\n")]))
    table = made.table.rename(columns={"Time (us)": "micros"})
    rows = (map(form.format, table, row) for row in table.to_numpy().tolist())
    path.write_text("".join(between.join(row) + "\n" for row in rows))


def json_text(draw, made, path):
    orient = draw(st.sampled_from(["records", "lines", "list"]))
    value = made.table.to_dict("list" if orient == "list" else "records")
    lines = value if orient == "lines" else [value]
    path.write_text("\n".join(map(json.dumps, lines)))


def xlsx(draw, made, path):
    made.table.to_excel(path, index=False, engine="openpyxl")


def parquet(draw, made, path):
    made.table.to_parquet(path)


def npz(draw, made, path):
    with path.open("wb") as file:
        draw(st.sampled_from([np.savez, np.savez_compressed]))(file, **made.table)


def mat(draw, made, path):
    table = made.table.rename(columns={"Time (us)": "time_us"})
    savemat(path, table.to_dict("list"), appendmat=False, do_compression=True)


def edf(draw, made, path):
    signals = [
        edfio.EdfSignal(made.table[name].to_numpy(), made.fs, label=name)
        for name in made.ppg + made.acc
    ]
    edfio.Edf(signals, data_record_duration=2).write(path)


def wfdb_record(draw, made, path):
    names = made.ppg + made.acc
    units, values = ["au"] * len(names), made.table[names].to_numpy()
    about = {"fmt": ["32"] * len(names), "write_dir": str(path.parent)}
    wfdb.wrsamp(path.stem, made.fs, units, names, values, **about)


DRESSES = {
    "a.csv": delimited,
    "a.log": serial_log,
    "a.json": json_text,
    "a.xlsx": xlsx,
    "a.parquet": parquet,
    "a.npz": npz,
    "a.mat": mat,
    "a.edf": edf,
    "a.hea": wfdb_record,
}
STATE_THEIR_RATE = ("a.edf", "a.hea")


@pytest.fixture(scope="module", params=DRESSES)
def path(request, tmp_path_factory):
    return tmp_path_factory.mktemp("dressed") / request.param


@SEEDED
@given(made=tables(), data=st.data())
def test_a_table_comes_back_with_its_own_rate_and_samples(path, made, data):
    DRESSES[path.name](data.draw, made, path)
    timed = made.clock or path.name in STATE_THEIR_RATE
    recording, _ = read(path, fs=None if timed else made.fs)
    assert recording.fs == pytest.approx(made.fs, rel=1e-6)
    for found, names in (recording.ppg, made.ppg), (recording.acc, made.acc):
        if not names:
            assert found is None
            continue
        values = made.table[names].to_numpy().T
        step = np.ptp(values) / 2**15  # EDF keeps 16 bits
        np.testing.assert_allclose(found, values, rtol=0, atol=step)


@st.composite
def damaged(draw, content):
    """Bytes with a few pieces overwritten, put in or taken out, and perhaps cut off."""
    content = bytearray(content)
    # A zip file's length changes with its date, so a place is a share of the length.
    anywhere = st.floats(0, 1).map(lambda share: int(share * len(content)))
    scraps = st.binary(max_size=4) | st.sampled_from(
        [b"\n", b",", b'"', b"-", b"nan", b"inf", b"1e999", b"9" * 30, b"0:00:00", b"{"]
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, 300) | anywhere)
        scrap = draw(scraps)
        content[at : at + draw(st.sampled_from([len(scrap), 0, 1, 40]))] = scrap
    return content[: draw(st.none() | anywhere)]


@SEEDED
@given(made=tables(), data=st.data())
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_file_gives_a_recording_or_an_input_error(path, made, data):
    DRESSES[path.name](data.draw, made, path)
    path.write_bytes(data.draw(damaged(path.read_bytes())))
    with suppress(InputError):
        recording, _ = read(path, fs=data.draw(st.sampled_from([None, made.fs])))
        assert recording.duration_s >= 8 and not np.isinf(recording.ppg).any()
