"""Setting up: the Makefile's environment, the pins, and the caller's logging."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = "requirements.txt", "requirements-dev.txt"
PIP = """
import os, sys
print("pip", *sys.argv[1:])
sys.exit(os.path.exists("offline"))
"""
LOGGING = """
import importlib, logging, pkgutil, sys

mine = logging.getLogger("mine")

def state():
    loggers = [(x.disabled, x.level, x.handlers[:]) for x in (logging.root, mine)]
    return loggers, logging.root.manager.disable, logging.getLevelNamesMapping()

before = state()
import pooch
pooch.get_logger().setLevel("DEBUG")

import ppgbook.notebook
for module in pkgutil.walk_packages(ppgbook.__path__, "ppgbook."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)

import numpy as np
import wfdb
from ppgbook import cli
from ppgbook.datasets import download
from ppgbook.methods import CATALOGUE

t = np.arange(600) / 50
pulse, motion = np.sin(9 * t), np.sin(np.outer([14, 15, 16], t))
for method in CATALOGUE:
    ppgbook.estimate(pulse, fs=50, acc=motion, method=method)
np.savetxt("pulse.csv", pulse)
assert cli.main(["estimate", "pulse.csv", "--fs", "50", "--plot", "a.png"]) == 0
download._download = lambda name, mirror_first, online: False
download.fetch(next(iter(download.CHECKSUMS)))

assert state() == before, (before, state())
assert pooch.get_logger().level == logging.DEBUG
"""


def run(*command, cwd, **variables):
    ours = "MAKE", "PYTHON", "PPGBOOK"
    environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
    return subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )


@pytest.fixture
def checkout(tmp_path):
    """The real Makefile, with a stand-in for ``python -m pip``."""
    folder = tmp_path / "my book"
    (folder / "scripts").mkdir(parents=True)
    for name in ("Makefile", "scripts/venv.sh", "pyproject.toml", *PINS):
        shutil.copy(ROOT / name, folder / name)
    (folder / "pip.py").write_text(PIP)
    return folder


def make(folder, python=sys.executable):
    return run("make", ".venv/.installed", f"PYTHON={python}", cwd=folder)


def python_that_prints(text, path):
    path.unlink(missing_ok=True)
    path.write_text(f"#!/bin/sh\necho {text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("version", ["2.7.18", "3.9.18", "3.10.13"])
def test_an_old_python_is_refused_before_anything_is_made(version, checkout, tmp_path):
    python = python_that_prints(version, tmp_path / "python3")
    first_on_path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    default = run("make", "book", cwd=checkout, PATH=first_on_path)
    for done in (make(checkout, python), default):
        assert done.returncode
        assert "needs Python 3.11 to 3.13" in done.stderr
        assert f"python3 is {version}" in done.stderr
    assert not (checkout / ".venv").exists()


def test_a_python_without_ensurepip_is_told_what_to_install(checkout):
    (checkout / "ensurepip.py").write_text("raise ImportError")
    done = make(checkout)
    assert done.returncode and "apt install python3-venv" in done.stderr
    assert not (checkout / ".venv").exists()


@pytest.mark.slow
def test_a_failed_installation_does_not_spoil_the_retry(checkout):
    (checkout / "offline").touch()
    done = make(checkout)
    assert done.returncode and "run make again" in done.stderr
    (checkout / "offline").unlink()
    (checkout / ".venv/left-over").touch()
    assert make(checkout, ".venv/bin/python").returncode == 0  # as if it were activated
    assert not (checkout / ".venv/left-over").exists()


@pytest.mark.slow
def test_a_finished_environment_is_kept_while_it_works(checkout, tmp_path):
    assert "-r requirements.txt" in make(checkout).stdout
    (checkout / ".venv/mine").touch()
    for python in (sys.executable, ""):
        done = make(checkout, python)
        assert done.returncode == 0 and "pip" not in done.stdout

    os.utime(checkout / ".venv/.installed", (0, 0))  # the pins have changed since
    assert "-r requirements.txt" in make(checkout).stdout
    assert (checkout / ".venv/mine").exists()

    moved = checkout.rename(tmp_path / "moved")
    assert make(moved).returncode == 0
    assert not (moved / ".venv/mine").exists()


@pytest.mark.slow
def test_an_environment_of_another_python_is_replaced(checkout):
    (checkout / ".venv/bin").mkdir(parents=True)
    for name in ("bin/python", "bin/pip", ".installed"):
        python_that_prints("/another/python", checkout / ".venv" / name)
    assert make(checkout).returncode == 0
    version = run(
        ".venv/bin/python", "-c", "import sys; print(sys.version)", cwd=checkout
    )
    assert version.stdout.strip() == sys.version


def pinned(file):
    lines = (ROOT / file).read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert {s.operator for pin in pins for s in pin.specifier} == {"=="}
    return {pin.name: next(iter(pin.specifier)).version for pin in pins}


def test_the_pins_are_exact_and_within_the_declared_ranges():
    readers, everything = map(pinned, PINS)
    assert readers.items() <= everything.items()
    for name, group in [("", PROJECT["dependencies"]), *EXTRAS.items()]:
        versions = readers if name in ("", "book") else everything
        for wanted in map(Requirement, group):
            assert versions[canonicalize_name(wanted.name)] in wanted.specifier, wanted


def test_readers_get_the_books_packages_and_none_of_the_tools():
    readers = set(pinned(PINS[0]))
    assert readers >= {"jupyter-book", "numpy", "scipy", "matplotlib"}
    assert readers >= {"ipywidgets", "emd", "papermill"}
    assert not readers & {Requirement(tool).name for tool in EXTRAS["dev"]}


@pytest.mark.slow
def test_the_tools_are_added_only_when_a_command_needs_them(checkout):
    assert "-dev.txt" not in make(checkout).stdout
    for expected in (1, 0):
        done = run("make", ".venv/.installed-dev", cwd=checkout)
        assert done.stdout.count("-r requirements-dev.txt") == expected


def test_binder_builds_its_image_without_the_data(tmp_path):
    (tmp_path / "pip.py").write_text(PIP)
    path = f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"
    nothing = {"PPGBOOK_OFFLINE": "1", "PPGBOOK_CACHE": str(tmp_path)}
    done = run("bash", ROOT / "postBuild", cwd=tmp_path, PATH=path, **nothing)
    assert done.returncode == 0 and "is not in the cache" in done.stderr
    assert "will fetch what it needs" in done.stdout


@pytest.mark.parametrize("python", ["3.11.0", "3.12.0", "3.13.0"])
@pytest.mark.parametrize("file", PINS)
@pytest.mark.slow
def test_the_pins_are_complete_and_have_wheels_for(python, file):
    if os.environ.get("PPGBOOK_OFFLINE") == "1":
        pytest.skip("resolving needs a package index, and PPGBOOK_OFFLINE is set")
    resolve = sys.executable, "-m", "uv", "pip", "compile", file
    options = "--only-binary=:all:", "--no-header", "--no-annotate"
    done = run(*resolve, *options, f"--python-version={python}", cwd=ROOT)
    assert done.returncode == 0, done.stderr
    pins = (ROOT / file).read_text().split()
    assert set(done.stdout.split()) <= set(pins)


@pytest.mark.slow
def test_using_the_package_leaves_logging_as_it_was(tmp_path):
    variables = {"PYTHONPATH": str(ROOT), "PPGBOOK_CACHE": str(tmp_path)}
    done = run(sys.executable, "-c", LOGGING, cwd=tmp_path, **variables)
    assert done.returncode == 0, done.stderr


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    for key in ("version", "license"):
        assert citation[key] == PROJECT[key]
