"""Links to headings, which JupyterLab and the site spell differently.

JupyterLab knows the heading "2.3. Least squares" as ``#2.3.-Least-squares``, and the
site as ``#least-squares``. The sources use JupyterLab's spelling, since it reads them
as they are. ``make sync`` turns either spelling into that, and the build turns it back.
"""

import re
from functools import cache
from pathlib import Path

import nbformat

from scripts import ROOT

LINK = re.compile(r"\]\(([\w./-]+\.(?:md|ipynb))?#([^)\s]+)\)")
HEADING = re.compile(r"^#{1,3} (.+)", re.M)
CODE_BLOCK = re.compile(r"^```.*?^```", re.M | re.S)


def lab_anchor(heading: str) -> str:
    """A heading's text as it is shown, with hyphens for spaces."""
    return re.sub(r"[`*]", "", heading).replace(" ", "-")


def site_anchor(heading: str) -> str:
    """A heading, or either anchor of it, less its number, capitals and punctuation."""
    words = re.sub(r"^(heading=)?(\d+\.(\d+\.)?-)?", "", lab_anchor(heading))
    return re.sub(r"[^\w-]", "", words.lower())


@cache
def headings(page: Path) -> list[str]:
    """The headings of a chapter, or of a page in Markdown."""
    if page.suffix == ".ipynb":
        cells = nbformat.read(page, 4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    else:
        text = page.read_text()
    return HEADING.findall(CODE_BLOCK.sub("", text))


def respelled(text: str, page: Path, for_site: bool = False) -> str:
    """Some of a page's text, with each link to a heading spelled for its reader."""

    def link(match: re.Match[str]) -> str:
        target = (page.parent / match[1]).resolve() if match[1] else page
        known = headings(target) if target.is_file() else []
        found = [h for h in known if site_anchor(h) == site_anchor(match[2])]
        if len(found) != 1:
            raise ValueError(
                f"{page.relative_to(ROOT)} links to {match[0][2:-1]}, "
                f"and {len(found)} headings fit that"
            )
        if for_site:
            return f"]({match[1] or ''}#{site_anchor(found[0])})"
        # A bare anchor is not found in a notebook that is still being opened.
        kind = "heading=" if match[1] and target.suffix == ".ipynb" else ""
        return f"]({match[1] or ''}#{kind}{lab_anchor(found[0])})"

    return LINK.sub(link, text)
