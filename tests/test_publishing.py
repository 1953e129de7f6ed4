"""Launch buttons, live widgets, and installing outside the checkout."""

import os
import shutil
import subprocess
import sys

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

from ppgbook import InputError
from ppgbook.notebook import display
from ppgbook.notebook.upload import read_uploads
from scripts import ROOT
from scripts.site import configuration, repository


@pytest.mark.parametrize(
    ("environment", "remote", "address"),
    [
        ({"GITHUB_REPOSITORY": "a/b"}, "", "https://github.com/a/b"),
        ({}, "git@github.com:a/b.git\n", "https://github.com/a/b"),
        ({}, "https://user:secret@github.com/a/b", "https://github.com/a/b"),
        ({}, "../elsewhere", None),
        ({}, "", None),
    ],
)
def test_launch_buttons_need_a_real_address(environment, remote, address):
    assert repository(environment, remote) == address
    config = configuration(address, simulated=False)
    assert bool(config["launch_buttons"]["binderhub_url"]) == bool(address)
    assert config.get("repository", {}).get("url") == address


def test_a_live_slider_has_every_frame_and_keeps_text_as_text(monkeypatch):
    shown = []
    monkeypatch.delenv("PPGBOOK_STATIC", raising=False)
    monkeypatch.setattr(display, "display", shown.append)
    display.slider(lambda v: plt.plot([0, len(v)]), ["a", "<b>"], "label", "alt", 1)
    handle, pictures = shown[0].children
    assert isinstance(handle, ipywidgets.SelectionSlider)
    assert handle.index == pictures.selected_index == 1
    first, second = (picture.value for picture in pictures.children)
    assert first[:2000] != second[:2000]
    assert "<b>" not in second


def test_an_upload_is_read_whatever_its_name():
    upload = {
        "name": "../../a<b>.csv",
        "content": memoryview(b"a,b\n" + b"1,2\n1,5\n" * 200),
    }
    assert read_uploads([upload], [], 25, " b ").ppg[0, :2].tolist() == [2, 5]
    with pytest.raises(InputError, match="choose a PPG file"):
        read_uploads([], [], 25, "")


@pytest.mark.parametrize("kind", ["wheel", "git"])
@pytest.mark.slow
def test_a_clean_install_estimates(kind, tmp_path):
    environment = {
        k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_"))
    }

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    if os.environ.get("PPGBOOK_OFFLINE") == "1":
        pytest.skip("installing needs a package index, and PPGBOOK_OFFLINE is set")
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "ppgbook",
        source / "ppgbook",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if kind == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", ".", source)
        package = next(tmp_path.glob("*.whl"))
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email="]
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            run(*git, *step)
        package = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", "clean")
    run(
        "clean/bin/pip",
        "install",
        "--no-compile",
        "-c",
        ROOT / "requirements.txt",
        package,
    )
    assert "jupyter" not in run("clean/bin/pip", "freeze")
    (notice,) = tmp_path.glob("clean/lib/*/site-packages/ppgbook-*/licenses/*/NOTICE")
    assert "academic research" in notice.read_text()
    np.savetxt(tmp_path / "pulse.csv", np.sin(2 * np.pi * 1.5 * np.arange(1000) / 50))
    lines = run(
        "clean/bin/ppgbook", "estimate", "pulse.csv", "--fs", "50", "--plot", "a.png"
    ).splitlines()
    assert float(lines[-1].split(",")[2]) == pytest.approx(90, abs=1)

    # The README's first lines, as typed. The installation above stands for the first.
    readme = (ROOT / "README.md").read_text()
    install, *typed = readme.split("```sh\n")[2].split("```")[0].splitlines()
    assert install == "pip install ." and len(typed) == 2
    for line in typed:
        run(*f"clean/bin/{line}".split())
    assert (tmp_path / "rates.png").exists() and (tmp_path / "rates.csv").exists()
    example = readme.split("```python\n")[1].split("```")[0]
    assert "limits of agreement" in run("clean/bin/python", "-c", example)
    rivals = tmp_path.glob("clean/lib/*/site-packages/ppgbook/evaluation/rivals.csv")
    assert list(rivals)
