"""The part of the form that says where a signal comes from: an upload or a path."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import ipywidgets

from ppgbook.notebook.upload.chooser import FileChooser
from ppgbook.notebook.upload.saving import save
from ppgbook.recording import InputError

NO_FILE, UPLOAD, PATH = "No separate file", "Upload", "Path"


class Source:
    """A switch between the ways to give a file. Only the way in view is used."""

    def __init__(
        self,
        signal: str,
        ways: Sequence[str],
        on_change: Callable[[], object],
        flag: str = "",
    ) -> None:
        self.signal = signal
        self.way = ipywidgets.ToggleButtons(
            options=ways, style={"button_width": "auto"}
        )
        self.chooser = FileChooser(f"Choose {signal} files", on_change)
        self.path = ipywidgets.Text(
            placeholder=f"{signal} file or Empatica folder, where the kernel runs",
            layout={"width": "36em", "max_width": "95%"},
        )
        self.way.observe(lambda _: self._show_way(), "value")
        for control in self.way, self.path:
            control.observe(lambda _: on_change(), "value")
        self._show_way()
        title = ipywidgets.HTML(
            f"<b>{signal[0].upper()}{signal[1:]}</b> {flag}", layout={"width": "10em"}
        )
        self.widget = ipywidgets.VBox(
            [ipywidgets.HBox([title, self.way]), self.chooser.widget, self.path],
            layout={"margin": "0 0 1em 0"},
        )

    def _show_way(self) -> None:
        for way, widget in (UPLOAD, self.chooser.widget), (PATH, self.path):
            widget.layout.display = "flex" if way == self.way.value else "none"

    def _typed_path(self) -> Path:
        typed = self.path.value.strip().strip("\"'")  # a copied path may be quoted
        if not typed:
            raise InputError(f"type the path of the {self.signal} file first")
        return Path(os.path.expanduser(typed)).absolute()

    def stem(self) -> str:
        """The chosen file's name, less its ending."""
        if self.way.value == PATH:
            return self._typed_path().stem
        names = [Path(file["name"]).stem for file in self.chooser.files()]
        return next((name for name in names if name.upper() == "BVP"), names[0])

    def fetch(self, root: Path) -> tuple[list[Path], str]:
        """The paths to read, and what to call them. Uploads are saved in ``root``."""
        if self.way.value == NO_FILE:
            return [], ""
        if self.way.value == PATH:
            path = self._typed_path()
            return [path], str(path)
        files = self.chooser.files()
        if not files:
            raise InputError(f"choose the {self.signal} file first")
        names = ", ".join(file["name"] for file in files)
        return save(files, root), f"{names} (uploaded)"
