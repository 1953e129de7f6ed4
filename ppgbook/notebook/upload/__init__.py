"""A form for uploading a recording, and a link for downloading the result."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import HTML, display

from ppgbook.checks.wording import using_flags
from ppgbook.dsp.windows import on_progress, window_starts
from ppgbook.io.reading import read
from ppgbook.methods import CATALOGUE, DEFAULT_METHOD, runnable
from ppgbook.notebook.display import building, leave_figures_alone, parts_of, say
from ppgbook.notebook.upload.saving import Upload, own_names, save
from ppgbook.notebook.upload.source import NO_FILE, PATH, UPLOAD, Source
from ppgbook.recording import InputError, Recording

# When the kernel restarts, ipywidgets marks each widget as disconnected.
OUT_OF_USE = """<style>
.ppgbook-stale { display: none; color: var(--jp-error-color1) }
.jupyter-widgets-disconnected .ppgbook-stale { display: inline }
.jupyter-widgets-disconnected.ppgbook-form { opacity: 0.4; pointer-events: none }
</style><b class="ppgbook-stale">The kernel has restarted, so this form no longer
works. Choose Run → Run All Cells for a new one.</b>"""


def download_link(text: str, name: str) -> None:
    """Show a link that saves this text under this name."""
    address = "data:text/csv;base64," + b64encode(text.encode()).decode()
    display(HTML(f'<a download="{escape(name)}" href="{address}">{escape(name)}</a>'))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"a rate must be a number like 62.5, not {text!r}") from None


# The arguments of ``read``, each with a hint and what turns its text into a value.
FIELDS: dict[str, tuple[str, Callable[[str], object]]] = {
    "fs": ("rate in Hz, if the file has no times", _rate),
    "ppg_columns": ("names or numbers, with commas between", _names),
    "acc_fs": ("the acceleration's rate in Hz, if it differs", _rate),
    "acc_columns": ("names or numbers, with commas between", _names),
    "time_column": ("a name, a number, or none", str),
    "time_unit": ("s, ms, us, ns, min, h or days", str),
}


def _read(paths: list[Path], root: Path, **options: Any) -> Recording:
    """Read the PPG, then any acceleration, with no mention of the uploads' folder."""

    def report(message: str) -> None:
        print(own_names(message, root))

    try:
        return read(paths[0], paths[1:], report=report, **options)
    except InputError as error:
        raise InputError(own_names(str(error), root)) from None


def read_uploads(
    ppg: Iterable[Upload], acc: Iterable[Upload], fs: float, columns: str
) -> Recording:
    """Read uploaded files, printing what was understood as plain text."""
    if not ppg:
        raise InputError("choose a PPG file first")
    with TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        paths = save(ppg, root) + save(acc, root)
        return _read(paths, root, fs=fs or None, ppg_columns=_names(columns))


def _checkbox(words: str) -> ipywidgets.Checkbox:
    layout = {"width": "auto"}
    return ipywidgets.Checkbox(description=words, indent=False, layout=layout)


class Form:
    """The controls, and under them the result for the files that they name."""

    def __init__(self, analyse: Callable[..., object], choice: bool = False) -> None:
        self.analyse, self.choice = analyse, choice
        self.output = ipywidgets.Output()
        self.progress = ipywidgets.IntProgress(layout={"display": "none"})
        self.turn = RLock()  # a kernel may handle two clicks at once, in two threads
        self.ppg = Source("PPG", [UPLOAD, PATH], self.new_ppg)
        self.acc = Source(
            "acceleration", [NO_FILE, UPLOAD, PATH], self.new_acc, "--acc"
        )
        self.acc_is_spent = False  # whether it was given for the PPG before this one
        self.fields = {
            name: ipywidgets.Text(
                description="--" + name.replace("_", "-"),
                placeholder=hint,
                style={"description_width": "8em"},
                layout={"width": "36em", "max_width": "95%"},
            )
            for name, (hint, _) in FIELDS.items()
        }
        self.waveform = _checkbox(
            "--waveform: this is a waveform, "
            "although it looks like a series of heart rates"
        )
        others = [name for name in CATALOGUE if choice and name != DEFAULT_METHOD]
        self.others = {name: _checkbox(name) for name in others}
        options = [*self.fields.values(), self.waveform]
        for control in [*options, *self.others.values()]:
            control.observe(lambda _: self.clear(), "value")
        self.button = ipywidgets.Button(description="Estimate", button_style="primary")
        self.button.on_click(lambda _: self.estimate())
        rows = [self.ppg.widget, self.acc.widget]
        rows += [ipywidgets.HTML("<b>Only if a message asks for them</b>"), *options]
        if choice:
            title = f"<b>After {DEFAULT_METHOD}, also run</b> (these need acceleration)"
            wrapped = {"flex_flow": "row wrap", "grid_gap": "0 1em"}
            boxes = ipywidgets.Box([*self.others.values()], layout=wrapped)
            rows += [ipywidgets.HTML(title), boxes]
        self.controls = ipywidgets.VBox(rows)
        usable = ipywidgets.VBox([self.controls, self.button]).add_class("ppgbook-form")
        self.widget = ipywidgets.VBox(
            [ipywidgets.HTML(OUT_OF_USE), usable, self.progress, self.output]
        )
        leave_figures_alone(self.widget)

    def clear(self) -> None:
        """Remove the result, which the controls no longer describe."""
        with self.turn:
            self.output.clear_output()

    def new_ppg(self) -> None:
        """Set aside the last recording's acceleration, with its result."""
        self.clear()
        if self.acc_is_spent:
            self.acc.way.value = NO_FILE

    def new_acc(self) -> None:
        self.clear()
        self.acc_is_spent = False

    def recording(self) -> Recording:
        """Read what the form names, printing those names and what was understood."""
        options: dict[str, object] = {"waveform": self.waveform.value}
        for name, (_, convert) in FIELDS.items():
            if text := self.fields[name].value.strip():
                options[name] = convert(text)
        with TemporaryDirectory() as folder:
            root = Path(folder).resolve()
            ppg, ppg_names = self.ppg.fetch(root)
            acc, acc_names = self.acc.fetch(root)
            print(f"PPG from {ppg_names}")
            if acc:
                print(f"Acceleration from {acc_names}")
            if len(ppg) > 1:
                raise InputError(
                    "choose one PPG file, or files that belong together: a WFDB "
                    "record's .hea and .dat, or an Empatica's BVP.csv and ACC.csv. "
                    "Other acceleration files go under Acceleration"
                )
            return _read(ppg + acc, root, **options)

    def run(self) -> None:
        """Hand the recording to ``analyse``, and count the windows as they finish."""
        recording = self.recording()
        methods = runnable(has_acc=recording.acc is not None)
        if self.choice:
            ticked = [name for name, box in self.others.items() if box.value]
            if left_out := [name for name in ticked if name not in methods]:
                print(f"Not run, for want of acceleration: {', '.join(left_out)}")
            methods = [DEFAULT_METHOD, *(name for name in ticked if name in methods)]
        windows = len(window_starts(recording.ppg.shape[1], recording.fs))
        self.progress.max = max(1, windows * len(methods))
        bar = self.progress
        token = on_progress.set(lambda done: setattr(bar, "value", bar.value + done))
        try:
            if self.choice:
                self.analyse(recording, methods, self.ppg.stem())
            else:
                self.analyse(recording)
        finally:
            on_progress.reset(token)

    def estimate(self) -> None:
        """Replace the result with a new one, or with the reason why there is none."""
        # The fields are labelled with flags, so the messages must name those.
        # Without ioff, any message from the browser closes a half-drawn figure.
        with self.turn, self.output, plt.ioff(), using_flags(plot=False):
            self.clear()
            self.acc_is_spent = True
            self.show_busy(True)
            try:
                self.run()
            except InputError as error:
                print(f"Cannot use this recording: {error}")
            except KeyboardInterrupt:
                print("Stopped.")
            finally:
                plt.show()  # leave no figure open, to turn up in the next result
                self.show_busy(False)

    def show_busy(self, busy: bool) -> None:
        """Show the progress bar, and lock the controls: an edit would go unheard."""
        self.progress.value = 0
        self.progress.layout.display = "flex" if busy else "none"
        for control in parts_of(self.controls):
            control.disabled = busy
        # Once it is changed, ipykernel runs a button where no interrupt can reach it.
        self.button.layout.display = "none" if busy else "block"


def upload_form(analyse: Callable[..., object], choice: bool = False) -> None:
    """Show a form that reads the chosen files, and calls ``analyse(recording)``.

    With ``choice``, the reader also chooses methods. The call is then
    ``analyse(recording, methods, name)``, with the file's name less its ending.
    """
    if building():
        say("*The upload form appears here when this chapter runs in Jupyter.*")
        return
    plt.close(plt.figure())  # the first figure turns ion on, so it must precede ioff
    display(Form(analyse, choice).widget)
