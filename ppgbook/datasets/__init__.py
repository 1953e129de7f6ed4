"""The six data sets, with their reference rates."""

from ppgbook.datasets.exercise import bami1, dwl, spc2015
from ppgbook.datasets.rest import bidmc, mimic_af, welltory
from ppgbook.datasets.trial import FOLDS, Trial

DATASETS = {
    "spc2015": spc2015,
    "bami1": bami1,
    "dwl": dwl,
    "bidmc": bidmc,
    "mimic_af": mimic_af,
    "welltory": welltory,
}

__all__ = [
    "DATASETS",
    "FOLDS",
    "Trial",
    "bami1",
    "bidmc",
    "dwl",
    "mimic_af",
    "spc2015",
    "welltory",
]
