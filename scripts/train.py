"""Retrain ``bayes``: the weights that it ships with, and those held out for scoring."""

import json

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ppgbook.datasets import DATASETS, Trial
from ppgbook.methods import CATALOGUE
from ppgbook.methods.bayes import Weights
from ppgbook.training import PLAN, Recipe, train_models
from scripts import provenance

RELEASED_FEATURES = 45  # older copies of the chapter read a first layer of this width


def training_trials() -> list[Trial]:
    """Every trial that a model may learn from."""
    return [t for name in CATALOGUE["bayes"].fitted_on for t in DATASETS[name]()]


def as_saved(weights: Weights) -> str:
    """A model in JSON, with the first layer in the two parts that ``joined`` joins."""
    first, appended = np.hsplit(weights["W1"], [RELEASED_FEATURES])
    parts = weights | {"W1": first, "W1 appended": appended}
    return json.dumps({name: values.tolist() for name, values in parts.items()})


def train_seed(seed: int) -> dict[str, Weights]:
    """One seed's models, on one thread."""
    models = {}
    with threadpool_limits(1):
        for name, weights in train_models(training_trials(), Recipe(seed=seed)):
            models[name] = weights
            print(f"trained: {name}", flush=True)
    return models


def save(models: dict[str, Weights]) -> None:
    """Write both files of models, and their fingerprint."""
    texts = {name: as_saved(weights) for name, weights in models.items()}
    provenance.SHIPPED.write_text(texts.pop("everything") + "\n")
    lines = [f"{json.dumps(name)}: {text}" for name, text in texts.items()]
    provenance.HELD_OUT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    provenance.store(training_trials())


def main() -> None:
    by_seed = Parallel(2)(delayed(train_seed)(seed) for seed in PLAN)
    save({name: model for found in by_seed for name, model in found.items()})
    print("Trained. Run `make results` to score the new weights.")


if __name__ == "__main__":
    main()
