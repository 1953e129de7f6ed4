"""The upload form: its parts alone, then in Chromium against a live kernel."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from threading import Thread

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from ppgbook import InputError
from ppgbook.notebook import upload
from ppgbook.notebook.upload import Form, read_uploads
from ppgbook.notebook.upload.chooser import MAX_BYTES
from ppgbook.notebook.upload.saving import save
from scripts import ROOT
from scripts.browser import chromium, chromium_path

PATIENCE_S = 120  # only a failure waits this long
MESSAGE_LIMIT = 10 * 2**20  # Jupyter's server drops a longer message
CELL = """
import time
import matplotlib.pyplot as plt
import numpy as np
from ppgbook.notebook.upload import upload_form

def analyse(recording):
    pulse = recording.ppg[0] - recording.ppg[0].mean()
    bpm = 60 * np.fft.rfftfreq(len(pulse), 1 / recording.fs)
    peak = bpm[np.abs(np.fft.rfft(pulse)).argmax()]
    figure = plt.figure()
    print("Drawing", flush=True)
    time.sleep(0.3)  # a slow drawing, during which the browser answers
    assert plt.get_fignums() == [figure.number], "the figure was closed"
    plt.close()
    print(f"Found {peak:.0f} BPM in {len(pulse)} samples")

upload_form(analyse)
"""


def pulse_csv(bpm, seconds=30, header="time,ppg"):
    """A sine at 100 Hz, with times, in each of the header's other columns."""
    times = np.arange(100 * seconds) / 100
    wave = np.sin(2 * np.pi * bpm / 60 * times)
    rows = (
        f"{t:.2f}" + f",{value:.30f}" * header.count(",")
        for t, value in zip(times.tolist(), wave.tolist(), strict=True)
    )
    return "\n".join([header, *rows]).encode()


def empatica():
    """An E4's two files, 30 s long."""
    pulse = np.sin(2 * np.pi * 1.1 * np.arange(64 * 30) / 64)
    motion = [f"{k % 5},{k % 7},{60 + k % 3}" for k in range(32 * 30)]
    files = {
        "BVP.csv": ["1600000000.0", "64.0", *map(str, pulse)],
        "ACC.csv": [", ".join(["1600000000.0"] * 3), "32.0, 32.0, 32.0", *motion],
    }
    return {name: "\n".join(rows).encode() for name, rows in files.items()}


def uploads(files):
    return [{"name": name, "content": content} for name, content in files.items()]


def send(source, files):
    """Do the browser's part of an upload."""
    source.way.value = "Upload"
    chosen = [{"name": name, "size": len(data)} for name, data in files.items()]
    source.chooser.inbox.value = json.dumps({"chosen": chosen})
    for index, data in enumerate(files.values()):
        piece = b64encode(data).decode()
        source.chooser.inbox.value = json.dumps({"index": index, "piece": piece})


@pytest.fixture
def form():
    return Form(print)


@pytest.mark.parametrize("name", ["../../a.csv", "..", "", "C:\\a.csv", "é" * 300])
def test_an_upload_stays_in_its_folder(name, tmp_path):
    (path,) = save(uploads({name: b"1"}), tmp_path)
    assert path.resolve().parent.parent == tmp_path.resolve()
    assert path.read_bytes() == b"1"


def test_a_wfdb_record_is_read_through_its_header(form):
    pulse = np.sin(np.arange(1500) / 7)
    files = {"run-1.dat": (1000 * pulse).astype("<i2").tobytes()}
    files["run-1.hea"] = b"run-1 1 50 1500\nrun-1.dat 16 1000/NU 16 0 0 0 0 PLETH\n"
    send(form.ppg, files)
    assert form.recording().ppg[0] == pytest.approx(pulse, abs=0.002)


def test_an_empaticas_files_are_read_together(form, capsys):
    send(form.ppg, empatica())
    assert len(form.recording().acc) == 3
    assert "PPG from BVP.csv, ACC.csv (uploaded)" in capsys.readouterr().out


def test_unrelated_ppg_files_are_refused(form):
    send(form.ppg, {"a.csv": pulse_csv(60), "b.csv": pulse_csv(70)})
    with pytest.raises(InputError, match="choose one PPG file"):
        form.recording()


@pytest.mark.parametrize("names", [["my run (2).csv"], ["ACC.csv", "BVP.csv"]])
def test_an_error_names_the_users_files(names):
    with pytest.raises(InputError) as caught:
        read_uploads(uploads(dict.fromkeys(names, b"")), [], 0, "")
    assert names[-1] in str(caught.value)
    assert tempfile.gettempdir() not in str(caught.value)


def test_files_for_the_two_signals_may_share_a_name():
    ppg = uploads({"data.csv": pulse_csv(60)})
    acc = uploads({"data.csv": pulse_csv(90, header="time,acc_x,acc_y,acc_z")})
    assert len(read_uploads(ppg, acc, 0, "").acc) == 3


@pytest.mark.parametrize(
    ("size", "then", "complaint"),
    [
        (4, {"index": 0, "piece": "AAAA"}, "still arriving, 75%"),
        (4, {"failed": True}, "the browser could not read it"),
        (MAX_BYTES + 1, None, "too large to upload"),
    ],
)
@pytest.mark.parametrize("signal", ["ppg", "acc"])
def test_a_file_that_has_not_arrived_stops_the_estimate(
    form, signal, size, then, complaint
):
    send(form.ppg, {"old.csv": pulse_csv(60)})
    source = getattr(form, signal)
    source.way.value = "Upload"
    for message in filter(None, [{"chosen": [{"name": "<b>", "size": size}]}, then]):
        source.chooser.inbox.value = json.dumps(message)
    assert f"&lt;b&gt;: {complaint}" in source.chooser.status.value
    with pytest.raises(InputError, match=f"<b>: {complaint}"):
        form.recording()


def test_only_the_way_in_view_is_used(form, tmp_path):
    for name, content in empatica().items():
        (tmp_path / name).write_bytes(content)
    send(form.ppg, {"a.csv": pulse_csv(60)})
    form.ppg.path.value = f' "{tmp_path / "BVP.csv"}" '
    form.acc.path.value = str(tmp_path)
    assert (form.recording().fs, form.recording().acc) == (pytest.approx(100), None)
    form.ppg.way.value = form.acc.way.value = "Path"
    assert (form.recording().fs, len(form.recording().acc)) == (64, 3)
    form.ppg.path.value = ""
    with pytest.raises(InputError, match="type the path of the PPG file"):
        form.recording()


def test_the_fields_reach_the_reader(form, monkeypatch):
    monkeypatch.setattr(upload, "read", lambda *paths, report, **options: options)
    send(form.ppg, {"a.csv": b"1"})
    form.fields["fs"].value, form.fields["ppg_columns"].value = "62.5", "a b, 2"
    form.waveform.value = True
    assert form.recording() == dict(fs=62.5, ppg_columns=["a b", "2"], waveform=True)
    form.fields["fs"].value = "fast"
    with pytest.raises(InputError, match="must be a number"):
        form.recording()


def test_a_new_choice_clears_a_result_that_was_still_being_made(form, monkeypatch):
    events = []
    chooser = Thread(target=send, args=(form.ppg, {"new.csv": b""}))

    def analyse(recording):
        chooser.start()
        chooser.join(0.2)  # its chance to clear too early
        events.append("result")

    send(form.ppg, {"old.csv": pulse_csv(60)})
    monkeypatch.setattr(form.output, "clear_output", lambda: events.append("clear"))
    monkeypatch.setattr(upload.plt, "show", lambda: None)
    form.analyse = analyse
    form.estimate()
    chooser.join()
    assert events[:3] == ["clear", "result", "clear"]


def test_a_static_page_has_a_sentence_in_place_of_the_form(monkeypatch):
    said = []
    monkeypatch.setenv("PPGBOOK_STATIC", "1")
    monkeypatch.setattr(upload, "say", said.append)
    upload.upload_form(print)
    assert "The upload form appears here" in said[0]


@contextmanager
def jupyter_lab(folder, cell):
    """The address of a notebook of one cell, on a server with the default limits."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    (folder / "book").mkdir()
    nbformat.write(notebook, folder / "book" / "form.ipynb")
    token = secrets.token_hex()
    environment = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(folder / "config"),
        "JUPYTER_DATA_DIR": str(folder / "data"),
        "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
        "IPYTHONDIR": str(folder / "ipython"),
        "TMPDIR": str(folder),
        "PYTHONPATH": str(ROOT),
        "PPGBOOK_STATIC": "0",
    }
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        '--ServerApp.jpserver_extensions={"jupyter_lsp": False}',
    ]
    log = folder / "server.log"
    with log.open("w") as sink:
        server = subprocess.Popen(
            command, cwd=folder / "book", env=environment, stdout=sink, stderr=sink
        )
    try:
        deadline, port = time.monotonic() + PATIENCE_S, None
        while not port:
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
            with suppress(StopIteration, json.JSONDecodeError):
                about = next(folder.glob("runtime/jpserver-*.json"))
                port = json.loads(about.read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/form.ipynb?token={token}"
    finally:
        server.terminate()  # it shuts its kernel down first
        with suppress(subprocess.TimeoutExpired):
            server.wait(PATIENCE_S)
        server.kill()


def run_notebook(page, address):
    """Open the notebook, run its cell, and return the cell's output."""
    page.set_default_timeout(1000 * PATIENCE_S)
    page.goto(address)
    page.wait_for_function(
        """() => window.jupyterapp?.shell.currentWidget
            ?.sessionContext?.session?.kernel?.status === 'idle'"""
    )
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
    return page.locator(".jp-Cell-outputArea").first


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """The form in JupyterLab. Each test goes on from where the last one left it."""
    if not chromium_path():
        pytest.skip("the browser checks need chromium on the PATH")
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder, CELL) as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 1100})
        yield run_notebook(page, address)


def shows(live, text):
    expect(live).to_contain_text(text, use_inner_text=True, timeout=1000 * PATIENCE_S)


def loses(live, text):
    expect(live).not_to_contain_text(text, timeout=1000 * PATIENCE_S)


def press(live, name):
    live.get_by_role("button", name=name).first.click()


def choose(live, *paths):
    press(live, "Upload")
    with live.page.expect_file_chooser() as dialog:
        press(live, "Choose PPG files")
    dialog.value.set_files(paths)


def analyse(live, path, bpm, seconds=30):
    """Upload a new file, and see that the result is that file's."""
    path.write_bytes(pulse_csv(bpm, seconds))
    choose(live, path)
    loses(live, "Found")
    shows(live, f"Ready: {path.name}")
    press(live, "Estimate")
    shows(live, f"Found {bpm} BPM in {100 * seconds} samples")
    shows(live, f"PPG from {path.name} (uploaded)")


@pytest.mark.slow
def test_a_file_larger_than_a_message_is_taken(live, tmp_path):
    analyse(live, tmp_path / "small.csv", 72)
    analyse(live, tmp_path / "large.csv", 120, seconds=3000)
    assert (tmp_path / "large.csv").stat().st_size > MESSAGE_LIMIT
    analyse(live, tmp_path / "next.csv", 90)


@pytest.mark.slow
def test_a_file_over_the_limit_is_refused_in_view(live, tmp_path):
    analyse(live, tmp_path / "before.csv", 60)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    choose(live, tmp_path / "huge.csv")
    shows(live, "huge.csv: too large to upload")
    loses(live, "Found")
    press(live, "Estimate")
    shows(live, "Cannot use this recording: huge.csv: too large")
    analyse(live, tmp_path / "after.csv", 80)


@pytest.mark.slow
def test_an_edited_file_can_be_chosen_again(live, tmp_path):
    analyse(live, tmp_path / "same.csv", 100)
    analyse(live, tmp_path / "same.csv", 110)


@pytest.mark.slow
def test_several_files_are_uploaded_together(live, tmp_path):
    for name, content in empatica().items():
        (tmp_path / name).write_bytes(content)
    choose(live, tmp_path / "ACC.csv", tmp_path / "BVP.csv")
    shows(live, "Ready: ACC.csv, BVP.csv")
    press(live, "Estimate")
    shows(live, "Found 66 BPM")
    shows(live, "3 x 960 samples at 32 Hz")


@pytest.mark.slow
def test_a_path_takes_the_place_of_an_upload(live, tmp_path):
    analyse(live, tmp_path / "uploaded.csv", 130)
    (tmp_path / "there.csv").write_bytes(pulse_csv(140))
    press(live, "Path")
    loses(live, "Found")
    press(live, "Estimate")
    shows(live, "type the path")
    live.get_by_placeholder("PPG file or").fill(str(tmp_path / "there.csv"))
    live.page.keyboard.press("Enter")
    loses(live, "type the path")
    press(live, "Estimate")
    shows(live, "Found 140 BPM")
    shows(live, f"PPG from {tmp_path / 'there.csv'}")
