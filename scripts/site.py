"""Join the chapters' prose to their outputs, and build the site strictly."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import yaml

from scripts import BUILD, CHAPTERS, HTML, ROOT
from scripts.execute import EXECUTED
from scripts.numbering import unnumbered

STAGE = BUILD / "stage"
GITHUB = re.compile(
    r"(?:\w+://)?(?:[^@/]+@)?github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)
FORMER_ADDRESSES = (
    *("02-cumspec", "03-mispt", "04-carma", "05-eemd-rls", "06-svd-kalman"),
    *("07-tracking", "07-bayes", "08-bayes", "08-comparison", "09-comparison"),
    *("09-replication", "10-replication", "10-your-recording", "11-your-recording"),
    *("08-tracking", "09-bayes", "10-comparison", "11-replication"),
    "12-your-recording",
)
REDIRECT = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>This chapter has moved</title>
<link rel="canonical" href="{page}">
<script>location.replace("{page}" + location.hash)</script>
<meta http-equiv="refresh" content="0; url={page}">
<p>This chapter has <a href="{page}">moved</a>.</p>
</html>
"""


def repository(environment: Mapping[str, str], remote: str) -> str | None:
    """The project's address on GitHub, without credentials, if it has one."""
    if name := environment.get("GITHUB_REPOSITORY"):
        return f"https://github.com/{name}"
    match = GITHUB.fullmatch(remote.strip())
    return f"https://github.com/{match[1]}" if match else None


def configuration(address: str | None, simulated: bool) -> dict[str, Any]:
    """``_config.yml``, with what is known only at build time."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    if address:
        config["repository"] = {"url": address, "branch": "main"}
        config["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
        config["html"] |= {"use_repository_button": True, "use_issues_button": True}
    if simulated:
        config["html"]["announcement"] = (
            "The chapters of this copy ran on simulated data."
        )
    return config


def with_outputs(path: Path) -> nbformat.NotebookNode:
    """A chapter for the site: bare headings, and the outputs of its latest run."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = unnumbered(cell.source)
    if (EXECUTED / path.name).exists():
        ran = {cell.id: cell for cell in nbformat.read(EXECUTED / path.name, 4).cells}
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = ran.get(cell.id, {}).get("outputs", [])
    return notebook


def write_redirects(folder: Path) -> None:
    """At each former address of a chapter, a page that leads to its present one."""
    for former in FORMER_ADDRESSES:
        page = CHAPTERS[former.partition("-")[2]].with_suffix(".html").name
        (folder / f"{former}.html").write_text(REDIRECT.format(page=page))


def build_site(simulated: bool) -> None:
    """Write ``_build/html``. Any warning is an error."""
    for folder in (STAGE, HTML, BUILD / ".doctrees"):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(
        ROOT / "book", STAGE / "book", ignore=shutil.ignore_patterns("results")
    )
    shutil.copy(ROOT / "_toc.yml", STAGE)
    (STAGE / "notebooks").mkdir()
    for path in CHAPTERS.values():
        nbformat.write(with_outputs(path), STAGE / "notebooks" / path.name)
    remote = ""
    if shutil.which("git"):
        command = ["git", "remote", "get-url", "origin"]
        remote = subprocess.run(
            command, cwd=ROOT, capture_output=True, text=True
        ).stdout
    config = configuration(repository(os.environ, remote), simulated)
    (STAGE / "_config.yml").write_text(yaml.safe_dump(config))
    command = [str(Path(sys.executable).with_name("jupyter-book")), "build", str(STAGE)]
    command += ["--path-output", str(ROOT), "-W", "-n", "--keep-going", "-q"]
    built = subprocess.run(command, stdout=subprocess.DEVNULL)
    if built.returncode:
        raise SystemExit("the site did not build cleanly")
    write_redirects(HTML / "notebooks")
    print("The book is in _build/html/index.html")
