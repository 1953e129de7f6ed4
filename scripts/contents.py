"""The lists of chapters and methods, made from the notebooks and the catalogue."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import nbformat
import pandas as pd

from ppgbook.methods import CATALOGUE
from ppgbook.notebook.display import markdown_table
from scripts import CHAPTERS, ROOT


def with_part(text: str, mark: str, part: str) -> str:
    """A page with new text between ``<!-- mark -->`` and ``<!-- end -->``."""
    block = rf"(?<=<!-- {mark} -->\n).*?(?=<!-- end -->)"
    text, found = re.subn(block, part, text, count=1, flags=re.S)
    if not found:
        raise ValueError(f"the page has no place marked for the {mark}")
    return text


def with_chapters(toc: str, stems: Sequence[str]) -> str:
    """The text of ``_toc.yml``, with each missing chapter after the one before it."""
    for before, stem in pairwise(stems):
        if f"notebooks/{stem}\n" not in toc:
            line = rf"^(.*notebooks/){before}\n"
            toc = re.sub(line, rf"\g<0>\g<1>{stem}\n", toc, flags=re.M)
    return toc


def chapter_list() -> str:
    """A numbered link to each chapter, by its title."""
    lines = []
    for path in CHAPTERS.values():
        heading = nbformat.read(path, 4).cells[0].source.splitlines()[0]
        _, number, title = heading.split(" ", 2)
        lines.append(f"{number} [{title}](notebooks/{path.name})")
    return "\n" + "\n".join(lines) + "\n\n"


def method_list() -> str:
    """A table of what each method can do, with its name linked to its chapter."""
    rows = {}
    for name, entry in CATALOGUE.items():
        link = f"[`{name}`](../notebooks/{CHAPTERS[entry.chapter].name})"
        marks = entry.needs_acc, entry.offline, entry.interval, entry.live
        fitted = ", ".join(f"`{data}`" for data in entry.fitted_on) or "–"
        rows[link] = [*("yes" if mark else "no" for mark in marks), fitted]
    titles = ["Needs `acc`", "`offline`", "Interval", "Live", "Fitted on"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=titles).rename_axis("Method")
    return "\n" + markdown_table(frame) + "\n\n"


def listed() -> dict[Path, str]:
    """The new text of every file whose list is out of date."""
    toc, readme = ROOT / "_toc.yml", ROOT / "README.md"
    reference = ROOT / "book" / "reference.md"
    texts = {
        toc: with_chapters(toc.read_text(), [p.stem for p in CHAPTERS.values()]),
        readme: with_part(readme.read_text(), "chapters", chapter_list()),
        reference: with_part(reference.read_text(), "methods", method_list()),
    }
    return {path: text for path, text in texts.items() if text != path.read_text()}
