"""What builds and checks the book. Run each from the root: ``python -m scripts.x``."""

from pathlib import Path

import yaml

from ppgbook.methods import CATALOGUE

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "_build"
HTML = BUILD / "html"
RESULTS = ROOT / "book" / "results"
SCORES = BUILD / "scores"  # what the chapters wrote on their latest run
CHAPTERS = {
    path.stem.partition("-")[2]: path
    for path in sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
}
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(c["file"] for part in TOC["parts"] for c in part["chapters"])]
READ_RESULTS = ("comparison", "replication")  # these read what the others recorded
READ_RIVALS = ("your-method",)  # and these, what the package keeps of the comparison


def written_by(chapter: str, folder: Path) -> list[Path]:
    """The files in a folder that are named after a chapter or after its methods."""
    methods = [name for name, entry in CATALOGUE.items() if entry.chapter == chapter]
    names = {chapter, *methods}
    return sorted(file for name in names for file in folder.glob(f"{name}[.-]*"))
