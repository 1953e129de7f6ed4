"""The chapters as they are committed."""

import ast
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from ppgbook.datasets.download import CHECKSUMS
from ppgbook.methods import CATALOGUE, load
from scripts import CHAPTERS, ROOT
from scripts.execute import data_of
from scripts.first_cell import NEED_NO_RESULTS, put_first_cell
from scripts.inputs import code_of, imports
from scripts.sync import definitions, refresh


def read(name):
    return nbformat.read(CHAPTERS[name], 4)


def nodes(notebook):
    for cell in notebook.cells:
        if cell.cell_type == "code":
            yield from ast.walk(ast.parse(cell.source))


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_parameters_and_no_outputs_or_assertions(name):
    notebook = read(name)
    nbformat.validate(notebook)
    assert sum("parameters" in c.metadata.get("tags", []) for c in notebook.cells) == 1
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert not any(isinstance(node, ast.Assert) for node in nodes(notebook))


@pytest.mark.parametrize("name", CHAPTERS)
def test_mirrored_cells_match_the_package(name):
    assert refresh(read(name)) == [], "run make sync"


def test_a_one_number_edit_is_noticed():
    notebook = read("cumspec")
    for cell in notebook.cells:
        cell.source = cell.source.replace("rates[-5:]", "rates[-4:]")
    assert refresh(notebook) == ["lazy_tracker"]


def modules_of(package):
    paths = (ROOT / package.replace(".", "/")).glob("[a-z]*.py")
    return {f"{package}.{path.stem}" for path in paths}


TRACKING = {"ppgbook.methods.bayes.tracking"}
LEARNING = modules_of("ppgbook.methods.bayes") | modules_of("ppgbook.training")
TEACHES = {"sparse": modules_of("ppgbook.dsp.sparse")}
for method, entry in CATALOGUE.items():
    TEACHES.setdefault(entry.chapter, set()).add(load(method).__name__)
TEACHES |= {"tracking": TRACKING, "bayes": LEARNING - TRACKING}
BUILDS_ON = {
    "tracking": {"ppgbook.methods.mispt"},
    "bayes": {*TRACKING, "ppgbook.training.augment"},
}


@pytest.mark.parametrize("name", TEACHES)
def test_a_chapter_defines_its_whole_method_and_never_imports_it(name):
    notebook = read(name)
    mirrors = [c.metadata.mirrors for c in notebook.cells if "mirrors" in c.metadata]
    functions = [n.name for n in nodes(notebook) if isinstance(n, ast.FunctionDef)]
    for module in TEACHES[name]:
        shown = [name for m in mirrors if m["module"] == module for name in m["names"]]
        assert sorted(shown) == sorted(definitions(module))
        assert all(functions.count(name) <= 1 for name in shown)
    for full_name in imports("\n".join(code_of(name))):
        if full_name.startswith(
            ("ppgbook.methods", "ppgbook.training", "ppgbook.dsp.sparse")
        ):
            assert full_name.startswith(tuple(BUILDS_ON.get(name, ())))


def test_a_chapter_asks_only_for_the_data_that_it_uses():
    assert data_of(["cumspec"]) == ["bami1", "spc2015"]
    assert set(data_of(CHAPTERS)) == {name.split("/")[0] for name in CHECKSUMS}


@pytest.mark.parametrize("name", CHAPTERS)
def test_what_the_site_hides_is_folded_in_jupyterlab_too(name):
    for cell in read(name).cells:
        tags = set(cell.metadata.get("tags", []))
        if tags & {"hide-input", "remove-input", "hide-cell"}:
            assert cell.metadata.jupyter.source_hidden, cell.source
        if tags & {"hide-input", "hide-cell"}:
            assert cell.metadata.mystnb.code_prompt_show, cell.source
        if "hide-cell" in tags:
            (block,) = ast.parse(cell.source).body
            assert ast.unparse(block).startswith("with solution():")


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_begins_by_checking_what_it_needs(name):
    notebook = read(name)
    put_first_cell(notebook, name)
    assert notebook == read(name), "run make sync"
    readers = r"book\.(stored|paper)|stored=True|Audit|notebook\.results|replication"
    needs_results = re.search(readers, "\n".join(code_of(name)[1:]))
    assert bool(needs_results) == (name not in NEED_NO_RESULTS)


@pytest.mark.slow
def test_a_stray_copy_stops_in_its_first_cell_and_says_what_to_do(tmp_path):
    def last_words(name, *flags):
        command = [sys.executable, "-E", *flags, "-c", code_of(name)[0]]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done.stderr.strip().rpartition("\n")[2]

    assert re.search("needs the book's package.*make lab", last_words("primer", "-S"))
    shutil.copytree(ROOT / "ppgbook", tmp_path / "ppgbook")  # as a wheel installs it
    assert re.search("recorded results.*make lab", last_words("carma"))
    assert last_words("primer") == ""
