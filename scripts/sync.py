"""Put the book's numbers, lists and links in order, and copy definitions into cells."""

import ast
from itertools import pairwise
from pathlib import Path

import nbformat

from scripts import CHAPTERS, ROOT
from scripts.contents import listed
from scripts.first_cell import put_first_cell
from scripts.links import respelled
from scripts.numbering import numbers_for, renumber

# The files, other than the chapters, that may mention a number or link to a chapter.
MENTION_NUMBERS = ("README.md", "_toc.yml", "book/*.md", "ppgbook/**/*.py")


def definitions(module: str) -> dict[str, str]:
    """The text of each top-level function, class and constant, by name."""
    text = (ROOT / (module.replace(".", "/") + ".py")).read_text()
    lines, found = text.splitlines(), {}
    for node in ast.parse(text).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            name, first = node.name, min(n.lineno for n in [node, *node.decorator_list])
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            name, first = node.targets[0].id, node.lineno
        elif isinstance(node, ast.AnnAssign):
            name, first = ast.unparse(node.target), node.lineno
        else:
            continue
        while first > 1 and lines[first - 2].startswith("#"):  # its own comment
            first -= 1
        found[name] = "\n".join(lines[first - 1 : node.end_lineno])
    return found


def mirrored_source(module: str, names: list[str]) -> str:
    """What a cell that mirrors these definitions must hold."""
    texts = [definitions(module)[name] for name in names]
    source = texts[0]
    for pair in pairwise(texts):
        apart = any(text.startswith(("def ", "class ", "@")) for text in pair)
        source += "\n" * (3 if apart else 1) + pair[1]
    return source


def refresh(notebook: nbformat.NotebookNode) -> list[str]:
    """Bring a notebook's mirror cells up to date, and name those that changed."""
    changed = []
    for cell in notebook.cells:
        if mirror := cell.metadata.get("mirrors"):
            source = mirrored_source(mirror["module"], mirror["names"])
            if cell.source != source:
                cell.source = source
                changed += mirror["names"]
    return changed


def renumbered() -> dict[Path, str]:
    """The new text of every file in which a number is out of order."""
    notebooks = {path.stem: nbformat.read(path, 4) for path in CHAPTERS.values()}
    numbers, texts = numbers_for(notebooks), {}
    for path in CHAPTERS.values():
        renumber(notebooks[path.stem], int(path.stem[:2]), numbers)
        if notebooks[path.stem] != nbformat.read(path, 4):
            texts[path] = nbformat.writes(notebooks[path.stem]) + "\n"
    for pattern in MENTION_NUMBERS:
        for path in ROOT.glob(pattern):
            present = path.read_text()
            if (text := numbers.applied(present)) != present:
                texts[path] = text
    return texts


def relinked() -> dict[Path, str]:
    """The new text of every page with a link to a heading that needs respelling."""
    texts = {}
    for path in [*CHAPTERS.values(), *ROOT.glob("book/*.md")]:
        present = path.read_text()
        if (text := respelled(present, path)) != present:
            texts[path] = text
    return texts


def main() -> None:
    for step in (renumbered, listed, relinked):
        try:
            texts = step()
        except ValueError as error:
            raise SystemExit(f"nothing was {step.__name__}: {error}") from None
        for path, text in texts.items():
            path.write_text(text)
            print(f"{path.name}: {step.__name__}")
    for name, path in CHAPTERS.items():
        notebook = nbformat.read(path, 4)
        put_first_cell(notebook, name)
        if changed := refresh(notebook):
            print(f"{path.name}: refreshed {', '.join(changed)}")
        if notebook != nbformat.read(path, 4):
            nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
