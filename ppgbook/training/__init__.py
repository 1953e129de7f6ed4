"""Training ``bayes`` through its own filter."""

from ppgbook.training.clips import Clip, make_clip, target
from ppgbook.training.descent import Recipe, fit, initial_weights
from ppgbook.training.gradient import loss_gradient
from ppgbook.training.plan import PLAN, train_models

__all__ = [
    "PLAN",
    "Clip",
    "Recipe",
    "fit",
    "initial_weights",
    "loss_gradient",
    "make_clip",
    "target",
    "train_models",
]
