"""What a chapter's outputs depend on, so that it runs again only when that changes."""

import ast
import hashlib
import os
import re
from functools import cache
from pathlib import Path

import nbformat

from ppgbook.evaluation.comparing import RIVALS
from ppgbook.notebook.results import HELD_OUT_MODELS
from scripts import CHAPTERS, READ_RESULTS, READ_RIVALS, RESULTS, ROOT, written_by

PACKAGE = ROOT / "ppgbook"
# A chapter that imports one of these can run any method, by its name.
EVERY_METHOD = {"ppgbook", "ppgbook.estimate", "ppgbook.methods.load"}


def code_of(name: str) -> list[str]:
    """The text of a chapter's code cells."""
    cells = nbformat.read(CHAPTERS[name], 4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


@cache
def imports(code: str) -> list[str]:
    """Each imported name in full, such as ``ppgbook.dsp.windows.blocks``."""
    names = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names += [module + alias.name for alias in node.names]
    return names


def file_of(imported: str) -> Path | None:
    """The package's file that gives an imported name. None for another package's."""
    path = ROOT / imported.replace(".", "/")
    for module in (path, path.parent):
        for file in (module.with_suffix(".py"), module / "__init__.py"):
            if file.is_relative_to(PACKAGE) and file.is_file():
                return file
    return None


def modules_used(name: str) -> set[Path]:
    """The package's files that a chapter imports, those that they import, and so on."""
    names = set(imports("\n".join(code_of(name))))
    waiting = [file_of(imported) for imported in names]
    if names & EVERY_METHOD:
        waiting += (PACKAGE / "methods").rglob("*.py")
    used = set()
    while waiting:
        file = waiting.pop()
        if file and file not in used:
            used.add(file)
            waiting += map(file_of, imports(file.read_text()))
    return used


def has_stored_results(name: str) -> bool:
    """Whether a chapter has long experiments, which an ordinary run does not repeat."""
    return any(re.search("^RECOMPUTE = ", code, re.M) for code in code_of(name))


def recomputes(name: str) -> bool:
    """Whether a chapter has long experiments, and is asked to run them afresh."""
    return os.environ.get("PPGBOOK_RECOMPUTE") == "1" and has_stored_results(name)


def results_read(name: str) -> list[Path]:
    """The files of ``book/results`` that a chapter may read."""
    files = [RESULTS / "published.csv"]
    if name in READ_RESULTS:
        last = *READ_RESULTS, *READ_RIVALS
        files = [file for file in RESULTS.glob("*") if file.stem not in last]
    elif "held_out_models" in "".join(code_of(name)):
        files.append(RESULTS / HELD_OUT_MODELS)
    if name in READ_RIVALS:
        files.append(RIVALS)
    if has_stored_results(name) and not recomputes(name):
        files += written_by(name, RESULTS)
    return files


def files_used(name: str) -> set[Path]:
    """Every file, other than its notebook, that a chapter's outputs depend on."""
    modules = modules_used(name)
    weights = {file for module in modules for file in module.parent.glob("*.json")}
    return {*modules, *weights, *results_read(name), ROOT / "requirements.txt"}


def fingerprint(name: str, simulated: bool) -> str:
    """A hash of all that a chapter's outputs depend on. Its prose is not part of it."""
    claims = (RESULTS / "claims.csv").read_text().splitlines()
    own_claims = [row for row in claims if row.startswith(f"{name},")]
    settings = simulated, recomputes(name), code_of(name), own_claims
    digest = hashlib.sha256(repr(settings).encode())
    for file in sorted(files_used(name)):
        digest.update(file.read_bytes())
    return digest.hexdigest()
