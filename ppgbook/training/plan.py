"""Which models are trained, and what is kept from each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ppgbook.datasets import FOLDS, Trial
from ppgbook.methods.bayes.families import Weights, features
from ppgbook.training.clips import Clip, make_clip
from ppgbook.training.descent import Recipe, fit

DEVICES = ("spc2015", "bami1", "dwl", "wrist", "monitor", "welltory")
FAMILIES = ("peak", "harmonics", "motion", "repetition", "beats", "context")
WAVEFORM = ("repetition", "beats")
REST = ("bidmc", "mimic_af", "welltory", "pulse train", "steady", "square", "loose")
ABLATED_FOLDS = (0, 2)  # the ablations never see these, and are scored on them


@dataclass(frozen=True)
class Without:
    """What a model goes without."""

    folds: tuple[int, ...] = ()  # of subjects
    device: str | None = None  # and every recording made with it
    sources: tuple[str, ...] = ()  # of clips
    families: tuple[str, ...] = ()  # of features
    brief: bool = False  # True trains for a third as long

    def allows(self, clip: Clip) -> bool:
        """Whether the model may learn from this clip."""
        trial = clip.trial
        held_out = trial and (trial.fold in self.folds or trial.device == self.device)
        return not held_out and clip.source not in self.sources


def _ablation(sources: tuple[str, ...] = (), families: tuple[str, ...] = ()) -> Without:
    return Without(ABLATED_FOLDS, None, sources, families, brief=True)


def _folds(suffix: str = "") -> dict[str, Without]:
    return {f"without fold {k}{suffix}": Without((k,)) for k in range(FOLDS)}


# By seed. The models of one seed share its clips.
PLAN = {
    0: _folds()
    | {"everything": Without()}
    | {f"without {device}": Without(device=device) for device in DEVICES},
    1: _folds(", seed 1")
    | {
        "ablation: nothing": _ablation(),
        "ablation: rest": _ablation(REST),
        "ablation: waveform": _ablation(families=WAVEFORM),
        "ablation: rest and waveform": _ablation(REST, WAVEFORM),
    }
    | {f"ablation: {family}": _ablation(families=(family,)) for family in FAMILIES},
    2: _folds(", seed 2") | {"ablation: nothing, another seed": _ablation()},
}


def train_models(
    trials: Sequence[Trial], recipe: Recipe
) -> Iterator[tuple[str, Weights]]:
    """The models that are planned for the recipe's seed, each with its name."""
    clips = [make_clip(trials, number, recipe.seed) for number in range(recipe.clips)]
    families = [name.split(":")[0] for name in next(features(trials[0].recording))]
    for name, without in PLAN[recipe.seed].items():
        unused = [k for k, family in enumerate(families) if family in without.families]
        updates = recipe.updates // 3 if without.brief else recipe.updates
        allowed = [clip for clip in clips if without.allows(clip)]
        yield name, fit(allowed, replace(recipe, updates=updates), unused)
