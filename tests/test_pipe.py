"""``ppgbook estimate -``, which reads lines as they arrive."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ppgbook
from ppgbook.cli import main
from ppgbook.io.output import to_csv
from tests.files import ACC, PPG

ROWS = np.vstack([PPG, ACC]).T[:600].tolist()  # 12 s at 50 Hz
BY_NUMBER = ["--ppg-columns", "1", "--acc-columns", "2", "3", "4"]
FORMS = {  # the lines above the samples, a sample's own, and any flags
    "csv": (["ppg,ax,ay,az"], "{1},{2},{3},{4}"),
    "banner": (["MAX30102 ready", "Time (ms);Green;X;Y;Z"], "{0};{1};{2};{3};{4}"),
    "spaces": (["ppg ax ay az"], "{1} {2}  {3} {4}\r"),
    "trailing comma": (["t,ppg,ax,ay,az,"], "{0},{1},{2},{3},{4},"),
    "text beside": (["state,ppg,ax,ay,az"], "run,{1},{2},{3},{4}"),
    "no header": ([], "{1}\t{2}\t{3}\t{4}", *BY_NUMBER),
    "labelled": (["Starting"], "ir={1}, ax={2}, ay={3}, az={4}"),
    "stamped": (["10:00:00.0 -> ppg,ax,ay,az"], "10:00:00.{0} -> {1},{2},{3},{4}"),
    "a line for each": ([], ">ppg:{1}\n>ax:{2}\n>ay:{3}\n>az:{4}"),
}


def lines_of(form):
    above, line, *_ = FORMS[form]
    return [*above, *(line.format(20 * n, *row) for n, row in enumerate(ROWS))]


def expected(missing=(), acc=True):
    rows = np.array(ROWS).T
    rows[:, list(missing)] = np.nan
    return to_csv(ppgbook.estimate(rows[:1], rows[1:] if acc else None, 50))


@pytest.fixture
def run(monkeypatch, capsys):
    def run(lines, *flags):
        data = "\n".join(lines).encode("latin-1")
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return main(["estimate", "-", *flags]), *capsys.readouterr()

    return run


def test_through_a_real_pipe_each_row_comes_before_the_next_sample_is_sent():
    command = [sys.executable, "-m", "ppgbook", "estimate", "-", "--fs", "50"]
    lines = [f"{line}\n".encode() for line in lines_of("csv")]
    lines[451] = b"20\xff\x0013,0.5\n"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with ThreadPoolExecutor() as pool, subprocess.Popen(command, **pipes) as process:

        def answer(sent, rows):
            process.stdin.writelines(sent)
            process.stdin.flush()
            found = (pool.submit(process.stdout.readline) for _ in range(rows))
            return b"".join(row.result(timeout=120) for row in found).decode()

        try:
            out = answer(lines[:401], 2) + answer(lines[401:501], 1)
            out += answer(lines[501:], 1)
            rest, messages = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (out, rest, process.returncode) == (expected([450]), b"", 0)
    assert b"line 452 is garbled" in messages


@pytest.mark.parametrize("form", FORMS)
def test_the_rows_are_those_of_estimate(run, form):
    status, out, messages = run(lines_of(form), "--fs", "50", *FORMS[form][2:])
    assert (status, out) == (0, expected())
    assert "garbled" not in messages


@pytest.mark.parametrize("form", sorted(set(FORMS) - {"a line for each"}))
@pytest.mark.parametrize(
    "garble", ["oops", "12x4,1,2,3", "1,2", "\xfe\0", "9" * 9000], ids=len
)
def test_a_garbled_line_is_a_missing_sample_and_a_warning(run, form, garble):
    lines, above = lines_of(form), len(FORMS[form][0])
    lines[above + 2] = lines[above + 450] = garble
    status, out, messages = run(lines, "--fs", "50", *FORMS[form][2:])
    assert (status, out) == (0, expected([2, 450]))
    assert f"line {above + 3} is garbled" in messages
    assert "garbled lines: 2" in messages


def test_a_lone_column_with_blank_lines_and_missing_values(run):
    lines = [f"{row[0]}\n" for row in ROWS]
    lines[0], lines[9], lines[99] = "nan", "inf", "12,5"
    status, out, messages = run(lines, "--fs", "50")
    assert (status, out) == (0, expected([0, 9, 99], acc=False))
    assert "garbled lines: 2" in messages


@pytest.mark.parametrize("lost", ["ir", "red"])
def test_a_sample_of_several_lines_keeps_its_place_when_one_is_garbled(run, lost):
    lines = [line for row in ROWS for line in (f">ir:{row[0]}", ">red:5")]
    lines[100 + (lost == "red")] = "?"
    out = run(lines, "--fs", "50", "--ppg-columns", "ir")[1]
    assert out == expected([50] * (lost == "ir"), acc=False)


LONE = [str(row[0]) for row in ROWS]
LABELLED = [f">ir:{value}" for value in LONE]


@pytest.mark.parametrize(
    "lines",
    [
        ["Accelerometer ready", *LONE],
        [*["Waiting for a finger"] * 500, *LABELLED],
        [*LABELLED[:9], ">temp:31.5", *LABELLED[9:]],
        [f"\x1b[0;32mir={value}\x1b[0m" for value in LONE],
        [*(f"{v},7" for v in LONE[:3]), "ppg,gain", *(f"{v},7" for v in LONE[3:])],
    ],
    ids=["banner", "long wait", "remark", "colours", "late header"],
)
def test_what_a_board_prints_besides_its_samples(run, lines):
    status, out, messages = run(lines, "--fs", "50")
    assert (status, out) == (0, expected(acc=False))
    assert "garbled" not in messages


def test_a_flood_of_garbage_is_a_gap_with_few_warnings(run):
    status, out, messages = run([*lines_of("csv"), *["?"] * 1000], "--fs", "50")
    assert status == 0 and out.endswith("24,32,,,,0\n")
    assert messages.count("warning") == 20


def test_times_that_contradict_the_rate_get_a_warning(run):
    assert "give about 50 Hz" in run(lines_of("banner"), "--fs", "52")[2]
    assert "warning" not in run(lines_of("banner"), "--fs", "50")[2]


def test_out_is_written_only_once_there_is_a_reading(run, tmp_path):
    (path := tmp_path / "rates.csv").write_text("earlier")
    assert run(lines_of("csv")[:99], "--fs", "50", "--out", str(path))[0] == 2
    assert path.read_text() == "earlier"
    assert run(lines_of("csv"), "--fs", "50", "--out", str(path))[:2] == (0, "")
    assert path.read_text() == expected()


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        (lines_of("csv"), "", "give --fs"),
        (lines_of("csv"), "--fs 2", "too low"),
        (lines_of("csv"), "--fs 50 --offline", "--offline needs a file"),
        (lines_of("csv"), "--fs 50 --plot a.png", "--plot needs a file"),
        (lines_of("csv"), "--fs 50 --acc a.csv", "--acc needs a file"),
        (lines_of("csv"), "--fs 50 --method wfpv", "only bayes"),
        (lines_of("csv")[:400], "--fs 50", "too short"),
        (lines_of("no header"), "--fs 50", "name it with --ppg-columns"),
        ([], "--fs 50", "nothing arrived"),
        (["S512"] * 999, "--fs 50", "lines like 'S512'"),
        (["\xf0\x80x"] * 999, "--fs 50", "baud rate"),
    ],
)
def test_what_cannot_be_done_gets_one_message(run, lines, flags, cause):
    status, out, messages = run(lines, *flags.split())
    assert (status, out) == (2, "")
    assert cause in messages
