"""Who is blamed for an error, and in whose words it is explained."""

import ast
import os
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import ppgbook
from ppgbook import InputError
from ppgbook.cli import main
from tests.files import PPG, TABLE, read, write

SAVERS = {
    "a.csv": lambda path: TABLE.to_csv(path, index=False),
    "a.json": lambda path: TABLE.to_json(path, orient="records"),
    "a.xlsx": lambda path: TABLE.to_excel(path, index=False),
    "a.parquet": TABLE.to_parquet,
    "a.npy": lambda path: np.save(path, PPG),
    "a.npz": lambda path: np.savez(path, **TABLE),
    "a.mat": lambda path: savemat(path, {"ppg": PPG}),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_bug_of_ours_is_not_blamed_on_the_file(name, tmp_path, monkeypatch):
    SAVERS[name](tmp_path / name)
    monkeypatch.setattr("ppgbook.io.tables.streams.liveliest", lambda *_: [][0])
    with pytest.raises(IndexError):
        read(tmp_path / name, fs=50)


@pytest.mark.parametrize("name", sorted(SAVERS.keys() - {"a.csv", "a.json"}))
def test_a_librarys_complaint_is_put_in_plain_words(name, tmp_path):
    SAVERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match=f"{name}.*damaged or cut short") as caught:
        read(path, fs=50)
    assert caught.value.__cause__  # the library's own error, for whoever wants it


def test_python_is_told_of_keywords_and_the_command_of_flags(tmp_path, capsys):
    path = write(tmp_path, ["a,b", *(f"{x},{-x}" for x in PPG)])
    assert main(["estimate", str(path)]) == 2
    assert re.search("with --ppg-columns.*give --fs", capsys.readouterr().err)
    with pytest.raises(InputError, match="with `ppg_columns=`.*give `fs=`"):
        read(path)


def test_no_message_below_the_command_spells_a_flag_by_itself():
    package = ppgbook.__path__[0]
    files = [*Path(package, "io").rglob("*.py"), *Path(package, "checks").glob("*.py")]
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Constant) and file.name != "wording.py":
                assert not re.search("--(?!plot)[a-z]", str(node.value)), file.name


def test_a_cut_of_a_declared_waveform_is_still_a_waveform(tmp_path):
    rates = np.repeat(100 + np.random.default_rng(0).integers(-2, 3, 60).cumsum(), 50)
    path = write(tmp_path, rates)
    with pytest.raises(InputError, match="heart rates"):
        ppgbook.estimate(read(path, fs=50)[0].cut(0, 40))
    part = read(path, fs=50, waveform=True)[0].cut(0, 40)
    assert len(ppgbook.estimate(part).bpm) == 17


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_unit": "weeks"}, "time unit must be one of"),
        ({"time_unit": "min"}, "too low.*If the unit of time was mistaken"),
        ({"acc_fs": 0}, "must be positive"),
        ({"fs": "fast"}, "must be a number"),
        ({"ppg_columns": ["pulse"]}, "no column is called 'pulse'"),
    ],
)
def test_a_bad_argument_is_named(tmp_path, options, cause):
    TABLE.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv", **options)


@pytest.mark.parametrize(
    ("times", "cause"),
    [(TABLE.time * 10, "5 Hz, is too low"), (TABLE.time + 500, "do not overlap")],
)
def test_acceleration_that_cannot_be_used_is_refused(tmp_path, times, cause):
    TABLE[["time", "ppg"]].to_csv(tmp_path / "ppg.csv", index=False)
    motion = TABLE.drop(columns="ppg").assign(time=times)
    motion.to_csv(tmp_path / "acc.csv", index=False)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "ppg.csv", tmp_path / "acc.csv", time_unit="s")


def test_of_several_accelerometers_the_wrists_is_used_or_else_the_first(tmp_path):
    axes = TABLE.filter(like="acc")
    for first, second, sign in ("hip_", "wrist_", -1), ("hip_", "ankle_", 1):
        both = TABLE[["time", "ppg"]].join(
            [axes.add_prefix(first), -axes.add_prefix(second)]
        )
        both.to_csv(tmp_path / "a.csv", index=False)
        assert np.allclose(read(tmp_path / "a.csv")[0].acc, sign * axes.T)
    both.drop(columns=["hip_acc_x", "ankle_acc_x"]).to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="cannot tell which.*acc_columns="):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("ppg", "acc", "cause"),
    [
        (PPG * 1j, None, "complex"),
        (PPG.reshape(2, 3, -1), None, "1 or 2 dimensions"),
        ([], None, "is empty"),
        (PPG, np.ones((4, len(PPG))), "4 axes"),
    ],
)
def test_an_array_that_cannot_be_used_is_refused(ppg, acc, cause):
    with pytest.raises(InputError, match=cause):
        ppgbook.estimate(ppg, acc, 50)


def test_a_masked_sample_is_a_missing_one():
    masked = np.ma.masked_where(TABLE.time.between(10, 20), PPG)
    assert np.isnan(ppgbook.estimate(masked, fs=50).bpm[3:8]).all()


def test_a_path_that_is_no_ordinary_file_gets_its_cause():
    with pytest.raises(InputError, match="null byte"):
        read("a\0b")
    out, into = os.pipe()
    with open(out, "rb"), open(into, "wb") as pipe:
        pipe.write(b"1\n2\n" * 500)
        pipe.close()
        with pytest.raises(InputError, match="not seekable"):
            read(f"/dev/fd/{out}", fs=50)
