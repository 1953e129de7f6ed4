"""The files that the command writes."""

import pytest

from ppgbook.cli import main
from tests.files import TABLE


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("run.csv", index=False)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--out a --plot ./a", "the same file"),
        ("--out .", "it is a folder"),
        ("--out nowhere/a.csv", "its folder does not exist"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_at_once(flags, cause, capsys):
    assert main(["estimate", "run.csv", *flags.split()]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message


def test_a_file_that_is_replaced_keeps_its_permissions(tmp_path):
    (out := tmp_path / "rates.csv").touch(0o600)
    assert main(["estimate", "run.csv", "--out", "rates.csv"]) == 0
    assert out.stat().st_mode & 0o777 == 0o600 and out.read_text().startswith("start_s")
