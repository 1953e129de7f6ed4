"""The readers of long logs and long JSON, against the plain ways to parse them."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from ppgbook import InputError
from ppgbook.io.formats import long_json, long_log, serial_log
from tests.files import TABLE, assert_same, read, write

FORMS = [
    "ms={0}, ppg={1}, ax={2}",
    "ppg:{1:7} ax:{2:7} No finger?",
    ">ppg:{1}\n>ax:{2}",
    "10:00:{3:06.3f} -> {1} {2}",
    "[10:00:{3:06.3f}] ppg={1}\n[10:00:{3:06.3f}] ax={2}",
    "I ({0}) MAX30102: red={1} ir={2}",
]
ODD = ["", "Beat!", "temp=31.5", "ppg=nan", "ppg=1e3, ax=+4", "12.3.4", "10:00:01 -> 5"]


def parsed(pieces):
    return pd.read_csv(io.StringIO("".join(pieces)), sep="\t", index_col=False)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("slower", [False, True])
def test_a_log_by_pattern_is_the_log_line_by_line(form, slower, monkeypatch):
    rng, lines = np.random.default_rng(0), []
    for n in range(3000):
        sample = form.format(20 * n, *rng.integers(-999, 99999, 2), n / 50)
        if slower and n % 2 and "ax" in form:
            sample = sample[: sample.index("ax")].rstrip(", >\n").split("\n[")[0]
        lines += sample.split("\n")
    for k in rng.integers(len(lines) - 1, size=20):
        lines[k] = rng.choice([*ODD, lines[k][3:], lines[k][:-3]])
    text, head = "".join(f"{line}\n" for line in lines), lines[:400]
    labels = serial_log.labels_in(head)
    slow = serial_log.rows_of(
        serial_log.values_in(io.StringIO(text), head, labels), labels
    )
    monkeypatch.setattr(long_log, "HEAD_BYTES", 5000)  # so that there are many blocks
    header, *quick = long_log.as_table(io.StringIO(text), head)
    pd.testing.assert_frame_equal(parsed([header, *quick]), parsed([header, *slow]))
    assert len(quick) < 400  # most rows came in runs


def nested():
    acc = TABLE.filter(like="acc").rename(columns=lambda name: name[-1])
    rows = zip(TABLE.time, TABLE.ppg, acc.to_dict("records"), strict=True)
    records = [{"acc": a, "time": t, "note": '}, "x": [', "ppg": x} for t, x, a in rows]
    return {"device": "a, b", "samples": records, "end": [1, 2]}


TEXTS = {
    **{k: TABLE.to_json(orient=k) for k in ("records", "columns", "split")},
    "lines": TABLE.to_json(orient="records", lines=True),
    "lines, the last cut off": TABLE.to_json(orient="records", lines=True) + '{"ti',
    "lists": json.dumps(TABLE.to_dict("list")),
    "nested": json.dumps(nested()),
    "indented": json.dumps(nested(), indent=8),
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@pytest.mark.parametrize("piece", [150, 4001])
def test_json_in_pieces_is_the_same_recording(tmp_path, monkeypatch, text, piece):
    monkeypatch.setattr(long_json, "PIECE", piece)
    (tmp_path / "a.json").write_text(text)
    assert_same(read(tmp_path / "a.json")[0], acc=True)


def test_a_fault_deep_in_long_json_is_given_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(long_json, "PIECE", 4001)
    lines = TEXTS["indented"].split("\n")
    lines[9000] += "?"
    with pytest.raises(InputError, match="not valid JSON.*line 900[12]"):
        read(write(tmp_path, lines))
