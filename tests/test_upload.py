"""The upload form: its parts alone, then in Chromium against a live kernel."""

import json
import tempfile
from base64 import b64encode
from threading import Thread

import numpy as np
import pytest
from playwright.sync_api import expect

import ppgbook
from ppgbook import InputError
from ppgbook.checks.advice import summary
from ppgbook.notebook import upload
from ppgbook.notebook.upload import Form, read_uploads
from ppgbook.notebook.upload.chooser import MAX_BYTES
from ppgbook.notebook.upload.saving import save
from tests.lab import PATIENCE_S, jupyter_lab, run_all, write_notebook

MESSAGE_LIMIT = 10 * 2**20  # Jupyter's server drops a longer message
CELL = """
import time
import matplotlib.pyplot as plt
import numpy as np
from ppgbook.notebook.upload import upload_form

def analyse(recording):
    while recording.duration_s == 11:  # a run that never ends
        print("Endless", flush=True)
        time.sleep(0.5)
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


@pytest.fixture
def events(form, monkeypatch):
    """What happens to the form's result, in order."""
    events = []
    form.analyse = lambda recording: events.append(recording)
    monkeypatch.setattr(form.output, "clear_output", lambda: events.append("clear"))
    return events


@pytest.mark.parametrize("field", upload.FIELDS)
def test_an_edited_field_clears_the_result(form, events, field):
    form.fields[field].value = "5"
    form.waveform.value = True
    assert events == ["clear", "clear"]


def test_acceleration_is_not_carried_over_to_the_next_recording(form, events):
    motion = {"acc.csv": pulse_csv(90, header="time,acc_x,acc_y")}

    def axes_after(*steps):
        for source, files in steps:
            send(source, files)
        form.estimate()
        return 0 if events[-1].acc is None else len(events[-1].acc)

    pulse = form.ppg, {"a.csv": pulse_csv(60)}
    assert axes_after(pulse, (form.acc, motion)) == axes_after() == 2
    assert axes_after(pulse) == 0
    assert axes_after((form.acc, motion), pulse) == 2  # chosen first, but afresh
    assert axes_after((form.ppg, empatica())) == 3


def test_bayes_runs_first_under_a_progress_bar_and_the_name_is_passed(capsys):
    seen = []

    def analyse(recording, methods, name):
        assert form.fields["fs"].disabled
        for method in methods:
            ppgbook.estimate(recording, method=method)
            seen.append((method, name, form.progress.value / form.progress.max))

    form = Form(analyse, choice=True)
    form.others["wfpv"].value = True
    send(form.ppg, dict(sorted(empatica().items())))
    form.estimate()
    assert seen == [("bayes", "BVP", 0.5), ("wfpv", "BVP", 1)]
    send(form.ppg, {"my run.csv": pulse_csv(60)})
    form.estimate()
    assert seen[2:] == [("bayes", "my run", 1)]
    assert "Not run, for want of acceleration: wfpv" in capsys.readouterr().out
    assert not form.fields["fs"].disabled


def test_advice_names_no_flag_that_the_form_lacks(form, capsys):
    noise = np.random.default_rng(0).normal(size=3000)
    send(form.ppg, {"noise.csv": "\n".join(map(str, noise)).encode()})
    form.fields["fs"].value = "50"
    form.analyse = lambda r: print(summary(r, ppgbook.estimate(r)))
    form.estimate()
    assert "Look at the waveform in a plot" in capsys.readouterr().out


def test_a_static_page_has_a_sentence_in_place_of_the_form(monkeypatch):
    said = []
    monkeypatch.setenv("PPGBOOK_STATIC", "1")
    monkeypatch.setattr(upload, "say", said.append)
    upload.upload_form(print)
    assert "The upload form appears here" in said[0]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """The form in JupyterLab. Each test goes on from where the last one left it."""
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder) as open_notebook:
        write_notebook(folder / "home" / "form.ipynb", CELL)
        page = open_notebook("form.ipynb")
        run_all(page)
        yield page.locator(".jp-Cell-outputArea").first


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


@pytest.mark.slow
def test_typing_in_a_field_clears_the_result_at_once(live, tmp_path):
    analyse(live, tmp_path / "typed.csv", 70)
    live.get_by_label("--time-unit").press("s")
    loses(live, "Found")
    live.get_by_label("--time-unit").clear()


@pytest.mark.slow
def test_an_interrupt_stops_the_run_without_a_traceback(live, tmp_path):
    (tmp_path / "endless.csv").write_bytes(pulse_csv(60, seconds=11))
    choose(live, tmp_path / "endless.csv")
    shows(live, "Ready: endless.csv")
    press(live, "Estimate")
    shows(live, "Endless")
    expect(live.get_by_label("--fs")).to_be_disabled()
    live.page.evaluate("() => jupyterapp.commands.execute('notebook:interrupt-kernel')")
    shows(live, "Stopped.")
    loses(live, "Traceback")
    analyse(live, tmp_path / "next.csv", 90)


@pytest.mark.slow
def test_after_a_restart_the_form_says_that_it_is_dead(live):
    notice = live.get_by_text("The kernel has restarted")
    expect(notice).to_be_hidden()
    restart = "() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()"
    live.page.evaluate(restart)
    expect(notice).to_be_visible(timeout=1000 * PATIENCE_S)
