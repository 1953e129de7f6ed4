"""What the lists of methods and of data sets declare is true."""

import inspect
import re
from dataclasses import replace

import numpy as np
import pytest

import ppgbook
from ppgbook.datasets import DATASETS
from ppgbook.datasets.catalogue import BY_GROUP
from ppgbook.methods import CATALOGUE, load
from ppgbook.training.clips import SOURCES


@pytest.mark.parametrize("method", CATALOGUE)
def test_a_method_can_do_just_what_it_declares(method, jog):
    entry, track, part = CATALOGUE[method], load(method).track, jog.recording.cut(0, 12)
    result = track(part)
    assert np.isfinite(result.low).all() == entry.interval
    assert ("offline" in inspect.signature(track).parameters) == entry.offline
    live = [r.bpm for r in ppgbook.Monitor(part.fs).push(part.ppg, part.acc)]
    assert np.allclose(live, result.bpm, rtol=0, atol=0.001) == entry.live
    if entry.needs_acc:
        with pytest.raises(ppgbook.InputError, match="needs an accelerometer"):
            track(replace(part, acc=None))
    else:
        assert np.isfinite(track(replace(part, acc=None)).bpm).all()


def test_what_a_method_was_fitted_on_is_a_data_set_or_a_group_of_one():
    known = {f"{entry.name}/{group}" for group, entry in BY_GROUP.items()}
    assert {x for e in CATALOGUE.values() for x in e.fitted_on} <= {*known, *DATASETS}
    trained_on = {BY_GROUP[group].name for group in SOURCES.keys() & BY_GROUP}
    assert set(CATALOGUE["bayes"].fitted_on) == trained_on


def test_nothing_is_fitted_on_a_test_set():
    sealed = {name for name, entry in DATASETS.items() if entry.test_only}
    fitted_on = {x.split("/")[0] for e in CATALOGUE.values() for x in e.fitted_on}
    assert sealed == {"bami2"} and not sealed & (fitted_on | SOURCES.keys())


def test_each_data_set_is_as_its_entry_says(trials, other_trials):
    for trial in trials + other_trials:
        entry = BY_GROUP[trial.group]
        assert (trial.recording.acc is not None) == entry.has_acc
        named = [e for e in DATASETS.values() if re.search(e.recordings, trial.name)]
        assert named == [entry]
