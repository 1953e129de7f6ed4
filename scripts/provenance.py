"""A fingerprint of how ``bayes`` is trained, which is stored beside its models.

It holds what the code does, and not its text, so that tidying needs no retraining.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ppgbook.datasets import Trial
from ppgbook.methods.bayes import GRID_BPM, Weights
from ppgbook.notebook.results import HELD_OUT_MODELS
from ppgbook.training import PLAN, Recipe, clips, descent, loss_gradient, make_clip
from scripts import RESULTS, ROOT

SHIPPED = ROOT / "ppgbook/methods/bayes/weights.json"
HELD_OUT = RESULTS / HELD_OUT_MODELS
STORED = RESULTS / "training-fingerprint.json"
CLIPS = 150  # enough to meet every source, and most of the rarer alterations
TOLERANCE = 1e-3  # for another processor's rounding


def _descent_on_a_toy() -> list[float]:
    """Where the optimiser takes a small matrix and a vector, on made-up gradients."""
    weights: Weights = {"W": np.ones((2, 2)), "b": np.ones(2)}
    rng, adam = np.random.default_rng(0), descent.Adam(weights)
    for _ in range(50):
        gradient: Weights = {k: rng.normal(size=w.shape) for k, w in weights.items()}
        adam.step(weights, gradient, rate=0.1, decay=0.1)
    return [*weights["W"].flat, *weights["b"]]


def fingerprint(trials: Sequence[Trial]) -> dict[str, Any]:
    """``settings``, which must match exactly, and ``numbers``, which nearly must."""
    recipe = Recipe()
    settings = {
        "recipe": asdict(recipe) | {"warm_up": descent.WARM_UP},
        "sources": clips.SOURCES,
        "plan": {name: repr(w) for plan in PLAN.values() for name, w in plan.items()},
    }
    made = [make_clip(trials, number, recipe.seed) for number in range(CLIPS)]
    sizes = np.array(
        [np.abs(clip.inputs / clips.PACKING).mean((0, 1)) for clip in made]
    )
    inputs = np.stack([clip.inputs for clip in made[:4]], axis=1) / clips.PACKING
    wanted = np.stack([clip.wanted for clip in made[:4]], axis=1)
    weights = descent.initial_weights(inputs.shape[-1], recipe)
    loss = loss_gradient(inputs, wanted, weights, recipe.distance_weight)[0]
    numbers = {
        "size of each feature": sizes.mean(axis=0),
        "size of each clip's features": sizes.mean(axis=1),
        "each clip's target": [
            np.sqrt(c.wanted).mean(0) @ GRID_BPM / 100 for c in made
        ],
        "log of the first loss": [np.log(loss)],
        "descent": _descent_on_a_toy(),
    }
    rounded = {k: [round(float(x), 5) for x in v] for k, v in numbers.items()}
    return json.loads(json.dumps({"settings": settings, "numbers": rounded}))


def differences(now: dict[str, Any], then: dict[str, Any]) -> list[str]:
    """The names of the parts in which two fingerprints differ."""
    found = [k for k, v in now["settings"].items() if v != then["settings"][k]]
    for name, new in now["numbers"].items():
        old = then["numbers"][name]
        if len(new) != len(old) or not np.allclose(new, old, rtol=0, atol=TOLERANCE):
            found.append(name)
    return found


def checksums() -> dict[str, str]:
    """The SHA-256 of each file of models."""
    files = SHIPPED, HELD_OUT
    return {f.name: hashlib.sha256(f.read_text().encode()).hexdigest() for f in files}


def store(trials: Sequence[Trial]) -> None:
    """Record the present code as what made the present models."""
    record = fingerprint(trials) | {"models": checksums()}
    STORED.write_text(json.dumps(record, indent=1) + "\n")
