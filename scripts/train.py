"""Retrain ``bayes``: the weights that it ships with, and those held out for scoring."""

import json

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ppgbook.datasets import DATASETS
from ppgbook.notebook.results import HELD_OUT_MODELS
from ppgbook.training import PLAN, Recipe, train_models
from scripts import RESULTS, ROOT


def train_seed(seed: int) -> dict[str, dict[str, list]]:
    """One seed's models, on one thread, as they are saved."""
    trials = [trial for load in DATASETS.values() for trial in load()]
    models = {}
    with threadpool_limits(1):
        for name, weights in train_models(trials, Recipe(seed=seed)):
            models[name] = {key: values.tolist() for key, values in weights.items()}
            print(f"trained: {name}", flush=True)
    return models


def main() -> None:
    by_seed = Parallel(2)(delayed(train_seed)(seed) for seed in PLAN)
    models = {name: model for found in by_seed for name, model in found.items()}
    shipped = models.pop("everything")
    (ROOT / "ppgbook/methods/bayes/weights.json").write_text(json.dumps(shipped) + "\n")
    lines = [f"{json.dumps(name)}: {json.dumps(m)}" for name, m in models.items()]
    (RESULTS / HELD_OUT_MODELS).write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print("Trained. Run `make results` to score the new weights.")


if __name__ == "__main__":
    main()
