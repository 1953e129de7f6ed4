"""A button that brings files from the browser to the kernel, a piece at a time.

``ipywidgets.FileUpload`` sends its files in one message. Jupyter's server drops a
message over 10 MiB, and tells neither side. So here the browser writes small messages
into a hidden text box, and the kernel empties the box to ask for the next.
"""

import json
from base64 import b64decode
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets

from ppgbook.recording import InputError

MAX_BYTES = 100_000_000  # an upload is held in memory, and Binder has little
PIECE_BYTES = 2_000_000
SEND_FILES = """async (input, maxBytes, pieceBytes) => {
  const box = input.closest('.file-chooser').querySelector('textarea');
  const button = input.previousElementSibling;
  const send = async message => {
    box.value = JSON.stringify(message);
    box.dispatchEvent(new Event('input', {bubbles: true}));
    while (box.value) await new Promise(wake => setTimeout(wake, 20));
  };
  const base64 = piece => new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(',').pop());
    reader.onerror = reject;
    reader.readAsDataURL(piece);
  });
  const files = [...input.files];
  if (!files.length) return;
  input.value = '';  // so that the same file can be chosen again
  button.disabled = true;
  try {
    await send({chosen: files.map(({name, size}) => ({name, size}))});
    if (files.reduce((sum, file) => sum + file.size, 0) > maxBytes) return;
    for (const [index, file] of files.entries())
      for (let start = 0; start < file.size; start += pieceBytes)
        await send({index, piece: await base64(file.slice(start, start + pieceBytes))});
  } catch {
    await send({failed: true});
  } finally {
    button.disabled = false;
  }
}"""


class FileChooser:
    """Shows as ``widget``, and calls ``on_change`` whenever its files change."""

    def __init__(self, label: str, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._files: list[dict[str, Any]] = []
        self._failed = False
        script = f"({SEND_FILES})(this, {MAX_BYTES}, {PIECE_BYTES})"
        button = ipywidgets.HTML(
            '<button class="jupyter-button" style="width:13em;padding:0" '
            f'onclick="this.nextElementSibling.click()">{escape(label)}</button>'
            f'<input type="file" multiple hidden onchange="{escape(script)}">',
            layout={"flex": "none"},
        )
        self.status = ipywidgets.HTML("Nothing is chosen.")
        self.inbox = ipywidgets.Textarea(layout={"display": "none"})
        self.inbox.observe(self._receive, "value")
        self.widget = ipywidgets.HBox([button, self.status, self.inbox])
        self.widget.add_class("file-chooser")

    def files(self) -> list[dict[str, Any]]:
        """The name and content of each file last chosen, if all have arrived."""
        if not self._files:
            return []
        names = ", ".join(file["name"] for file in self._files)
        size = sum(file["size"] for file in self._files)
        arrived = sum(len(file["content"]) for file in self._files)
        if size > MAX_BYTES:
            raise InputError(
                f"{names}: too large to upload (over {MAX_BYTES / 1e6:.0f} MB). "
                "Choose Path instead. On Binder, first drag the file into "
                "JupyterLab's file browser"
            )
        if self._failed:
            raise InputError(f"{names}: the browser could not read it; choose it again")
        if arrived != size:
            raise InputError(f"{names}: still arriving, {100 * arrived // size}%")
        return self._files

    def _receive(self, change: dict[str, Any]) -> None:
        if not change["new"]:
            return
        message = json.loads(change["new"])
        if "chosen" in message:
            self._files = [{**f, "content": bytearray()} for f in message["chosen"]]
        if "piece" in message:
            self._files[message["index"]]["content"] += b64decode(message["piece"])
        self._failed = "failed" in message
        self._on_change()
        try:
            status = "Ready: " + ", ".join(file["name"] for file in self.files())
        except InputError as error:
            status = str(error)
        self.status.value = escape(status)
        self.inbox.value = ""
