"""JupyterLab on loopback, with the book's own settings, for Chromium to drive."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import nbformat
import pytest

from scripts import ROOT
from scripts.browser import chromium, chromium_path

PATIENCE_S = 120  # only a failure waits this long


def write_notebook(path, *codes):
    cells = [nbformat.v4.new_code_cell(code) for code in codes]
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)


@contextmanager
def server(folder):
    """The address and token of a server whose home is its root, as on Binder."""
    home = folder / "home"
    shutil.copytree(ROOT / ".jupyter", home / ".jupyter")
    token = secrets.token_hex()
    environment = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(home / ".jupyter"),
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
        process = subprocess.Popen(
            command, cwd=home, env=environment, stdout=sink, stderr=sink
        )
    try:
        deadline, port = time.monotonic() + PATIENCE_S, None
        while not port:
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
            with suppress(StopIteration, json.JSONDecodeError):
                about = next(folder.glob("runtime/jpserver-*.json"))
                port = json.loads(about.read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab", token
    finally:
        process.terminate()  # it shuts its kernels down first
        with suppress(subprocess.TimeoutExpired):
            process.wait(PATIENCE_S)
        process.kill()


@contextmanager
def jupyter_lab(folder):
    """A function that opens a notebook of ``folder / "home"``, and gives its page."""
    if not chromium_path():
        pytest.skip("the browser checks need chromium on the PATH")
    with server(folder) as (address, token), chromium() as browser:

        def open_notebook(path):
            page = browser.new_page(viewport={"width": 1200, "height": 1100})
            page.set_default_timeout(1000 * PATIENCE_S)
            workspace = secrets.token_hex(4)
            page.goto(f"{address}/workspaces/{workspace}/tree/{path}?token={token}")
            page.wait_for_function(
                """() => window.jupyterapp?.shell.currentWidget
                    ?.sessionContext?.session?.kernel?.status === 'idle'"""
            )
            return page

        yield open_notebook


def run_all(page):
    """Start every cell, and do not wait for them."""
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
