"""The files in ``book/results``: the papers' figures, and the book's own."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppgbook.recording import Floats

Estimates = dict[str, Floats]
HELD_OUT_MODELS = "held-out-models.json"
HELD_OUT_WEIGHTS = "held-out-weights.json"


def results_folder() -> Path:
    """``book/results`` in the checkout that holds the working directory."""
    for folder in [Path.cwd(), *Path.cwd().parents, Path(__file__).parents[2]]:
        if (folder / "book/results/published.csv").is_file():
            return folder / "book/results"
    raise FileNotFoundError(
        "this needs the book's recorded results. Put the notebook in the notebooks "
        "folder of a copy of the book's repository, and run `make lab` in that copy"
    )


def published() -> pd.DataFrame:
    """The papers' tables: method, metric, recording, value and source."""
    return pd.read_csv(results_folder() / "published.csv")


def recorded(chapter: str, folder: Path | None = None) -> dict[str, Any]:
    """A chapter's scores and claims."""
    return json.loads(((folder or results_folder()) / f"{chapter}.json").read_text())


def recorded_scores(chapter: str) -> dict[str, Any]:
    """A chapter's scores by label. A new chapter has none."""
    exists = (results_folder() / f"{chapter}.json").exists()
    return recorded(chapter)["scores"] if exists else {}


def held_out_models() -> dict[str, dict[str, Floats]]:
    """Weights for ``bayes``, by the part of the data that they never saw."""
    return _models(HELD_OUT_MODELS)


def held_out_weights() -> dict[str, dict[str, Floats]]:
    """``held_out_models`` for the 56 features that older copies of the book use."""
    return _models(HELD_OUT_WEIGHTS)


def _models(file: str) -> dict[str, dict[str, Floats]]:
    models = json.loads((results_folder() / file).read_text())
    return {
        split: {name: np.array(values) for name, values in weights.items()}
        for split, weights in models.items()
    }


def write_estimates(path: Path, estimates: Estimates) -> None:
    """One line per recording: its name, then its rate in each window."""
    rows = (
        ",".join([name, *(f"{x:.2f}" for x in bpm)]) for name, bpm in estimates.items()
    )
    path.write_text("\n".join(rows) + "\n")


def read_estimates(path: Path) -> Estimates:
    """Rates in BPM by recording, from a file that ``write_estimates`` wrote."""
    rows = (line.split(",") for line in path.read_text().splitlines())
    return {name: np.array(bpm, dtype=float) for name, *bpm in rows}
