"""Who is blamed for an error, and in whose words it is explained."""

import ast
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
