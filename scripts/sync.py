"""Copy the package's definitions into the notebook cells that mirror them."""

import ast
from itertools import pairwise

import nbformat

from scripts import CHAPTERS, ROOT


def definitions(module: str) -> dict[str, str]:
    """The text of each top-level function, class and constant, by name."""
    text = (ROOT / (module.replace(".", "/") + ".py")).read_text()
    lines, found = text.splitlines(), {}
    for node in ast.parse(text).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            name, first = node.name, min(n.lineno for n in [node, *node.decorator_list])
        elif isinstance(node, ast.Assign):
            name, first = ast.unparse(node.targets[0]), node.lineno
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


def main() -> None:
    for path in CHAPTERS.values():
        notebook = nbformat.read(path, 4)
        if changed := refresh(notebook):
            nbformat.write(notebook, path)
            print(f"{path.name}: refreshed {', '.join(changed)}")


if __name__ == "__main__":
    main()
