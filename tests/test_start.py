"""What is imported, and when: starting is quick only while little is."""

import subprocess
import sys

import numpy as np
import pytest

from ppgbook.methods import CATALOGUE
from scripts import ROOT

REPORT = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
"""
INTERRUPT = """
import sys

class CtrlC:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            raise KeyboardInterrupt

sys.meta_path.insert(0, CtrlC())
from ppgbook.cli import main
sys.exit(main(["estimate", "run.csv"]))
"""


def python(code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def imported_by(code):
    done = python(REPORT + code)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


@pytest.mark.parametrize("line", ["--version", "--help", "benchmark --help"])
def test_help_needs_no_numpy(line):
    modules = imported_by(f"from ppgbook.cli import main; main({line.split()})")
    assert "argparse" in modules and "numpy" not in modules


def test_arrays_need_neither_pandas_nor_matplotlib():
    modules = imported_by(
        "import numpy as np, ppgbook; x = np.sin(np.arange(1600).reshape(4, -1) / 5)\n"
        "for m in ppgbook.methods.CATALOGUE: ppgbook.estimate(x[0], x[1:], 50, m)"
    )
    assert {f"ppgbook.methods.{m.replace('-', '_')}" for m in CATALOGUE} <= modules
    assert not {"pandas", "matplotlib"} & modules


def test_a_file_needs_none_of_the_chapters_libraries(tmp_path):
    np.savetxt(path := tmp_path / "pulse.csv", np.sin(np.arange(500) / 5))
    modules = imported_by(
        f"import ppgbook; ppgbook.estimate(ppgbook.read({str(path)!r}, fs=50))"
    )
    assert "pandas" in modules and not {"emd", "matplotlib", "IPython"} & modules


@pytest.mark.parametrize("library", ["numpy", "scipy"])
def test_ctrl_c_while_a_library_loads_prints_nothing(library):
    done = python(INTERRUPT, library)
    assert (done.returncode, done.stderr) == (130, "")
