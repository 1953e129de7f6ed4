"""A form for uploading a recording, and a link for downloading the result."""

import os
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
from ppgbook.io.reading import read
from ppgbook.notebook.display import say
from ppgbook.notebook.upload.saving import Upload, own_names, save
from ppgbook.notebook.upload.source import NO_FILE, PATH, UPLOAD, Source
from ppgbook.recording import InputError, Recording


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


class Form:
    """The controls, and under them the result for the files that they name."""

    def __init__(self, analyse: Callable[[Recording], object]) -> None:
        self.analyse = analyse
        self.output = ipywidgets.Output()
        self.turn = RLock()  # a kernel may handle two clicks at once, in two threads
        self.ppg = Source("PPG", [UPLOAD, PATH], self.clear)
        self.acc = Source("acceleration", [NO_FILE, UPLOAD, PATH], self.clear)
        self.fields = {
            name: ipywidgets.Text(
                description="--" + name.replace("_", "-"),
                placeholder=hint,
                continuous_update=False,
                style={"description_width": "8em"},
                layout={"width": "36em", "max_width": "95%"},
            )
            for name, (hint, _) in FIELDS.items()
        }
        self.waveform = ipywidgets.Checkbox(
            description="--waveform: this is a waveform, "
            "although it looks like a series of heart rates",
            indent=False,
            layout={"width": "auto"},
        )
        button = ipywidgets.Button(description="Estimate", button_style="primary")
        button.on_click(lambda _: self.estimate())
        title = ipywidgets.HTML("<b>Only if a message asks for them</b>")
        options = [title, *self.fields.values(), self.waveform]
        self.widget = ipywidgets.VBox(
            [self.ppg.widget, self.acc.widget, *options, button, self.output]
        )

    def clear(self) -> None:
        """Remove the result, which belongs to files that are no longer chosen."""
        with self.turn:
            self.output.clear_output()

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

    def estimate(self) -> None:
        """Replace the result with a new one, or with the reason why there is none."""
        # The fields are labelled with flags, so the messages must name those.
        # Without ioff, any message from the browser closes a half-drawn figure.
        with self.turn, self.output, plt.ioff(), using_flags():
            self.clear()
            try:
                self.analyse(self.recording())
            except InputError as error:
                print(f"Cannot use this recording: {error}")
            finally:
                plt.show()  # leave no figure open, to turn up in the next result


def upload_form(analyse: Callable[[Recording], object]) -> None:
    """Show a form that reads the chosen files and hands them to ``analyse``."""
    if os.environ.get("PPGBOOK_STATIC") == "1":
        say("*The upload form appears here when this chapter runs in Jupyter.*")
        return
    plt.close(plt.figure())  # the first figure turns ion on, so it must precede ioff
    display(Form(analyse).widget)
