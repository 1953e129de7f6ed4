"""Running a notebook: only a clash of ports earns another try."""

import nbformat
import pytest

from scripts.execute import papermill

pytestmark = pytest.mark.slow


def fails_once(folder, message):
    marker = folder / "tried"
    code = f"""from pathlib import Path
if not Path({str(marker)!r}).exists():
    Path({str(marker)!r}).touch()
    raise OSError({message!r})"""
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code)], metadata={"kernelspec": kernel}
    )
    nbformat.write(notebook, folder / "source.ipynb")
    return folder / "source.ipynb"


def test_a_taken_port_is_tried_again(tmp_path):
    papermill(fails_once(tmp_path, "Address already in use"), tmp_path / "ran.ipynb")
    (cell,) = nbformat.read(tmp_path / "ran.ipynb", 4).cells
    assert cell.metadata.papermill.status == "completed"


def test_any_other_failure_stops_the_build(tmp_path):
    with pytest.raises(SystemExit, match="a real fault"):
        papermill(fails_once(tmp_path, "a real fault"), tmp_path / "ran.ipynb")
