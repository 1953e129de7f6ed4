import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook.cli import main
from ppgbook.io import output
from ppgbook.methods import CATALOGUE


@pytest.fixture
def source(jog, tmp_path):
    """Its name would be broken mathematics if a plot took it for markup."""
    path, recording = tmp_path / "run $\\oops{$.csv", jog.recording
    table = pd.DataFrame(
        np.vstack([recording.ppg, recording.acc]).T,
        columns=["ppg1", "ppg2", "ax", "ay", "az"],
    )
    table.assign(time=table.index / 125).to_csv(path, index=False)
    return path


def test_the_csv(source, capsys):
    assert main(["estimate", str(source), "--method", "cumspec"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "start_s,end_s,bpm,low,high,reliable"
    start, end, bpm, *rest = lines[-1].split(",")
    assert (start, end, rest) == ("52", "60", ["", "", "1"])
    assert float(bpm) == pytest.approx(124, abs=2)


@pytest.mark.parametrize("offline", [False, True])
def test_out_and_plot(source, jog, tmp_path, capsys, offline):
    out, plot = tmp_path / "out.csv", tmp_path / "out.png"
    argv = ["estimate", str(source), "--out", str(out), "--plot", str(plot)]
    assert main(argv + ["--offline"] * offline) == 0
    assert capsys.readouterr().out == ""
    expected = ppgbook.estimate(jog.recording, offline=offline)
    assert np.allclose(pd.read_csv(out).low, expected.low, atol=0.006)
    assert plt.imread(plot).std() > 0.05


@pytest.mark.parametrize("flag", ["--out", "--plot"])
def test_the_input_is_never_overwritten(source, tmp_path, capsys, flag):
    before, link = source.read_bytes(), tmp_path / "link"
    link.symlink_to(source)
    for target in (source, link):
        assert main(["estimate", str(source), flag, str(target)]) == 2
        assert "over the input" in capsys.readouterr().err
    assert source.read_bytes() == before


def test_a_failed_run_leaves_the_old_output(source, tmp_path, monkeypatch):
    def full_disk(path, text):
        path.write_bytes(text[:20].encode())
        raise OSError("no space left")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(Path, "write_text", full_disk)
    argv = ["--out", str(tmp_path / "out.csv"), "--plot", str(tmp_path / "out.png")]
    assert main(["estimate", str(source), *argv]) == 2
    assert (tmp_path / "out.csv").read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {source.name, "out.csv"}


def test_a_half_written_file_never_appears(tmp_path):
    with pytest.raises(KeyboardInterrupt), output.replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", CATALOGUE)
@pytest.mark.parametrize(
    "content",
    [None, b"", pickle.dumps(np.ones(999))],
    ids=["absent", "empty", "pickle"],
)
def test_a_bad_file_gives_one_line(tmp_path, capsys, method, content):
    if content is not None:
        (tmp_path / "bad").write_bytes(content)
    assert main(["estimate", str(tmp_path / "bad"), "--method", method]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert any(cause in err for cause in ("No such file", "is empty", "binary file"))


def test_only_bayes_is_offline(source, capsys):
    assert main(["estimate", str(source), "--method", "carma", "--offline"]) == 2
    assert "no offline form" in capsys.readouterr().err
