"""What readers' own copies of earlier chapters use must go on working."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from ppgbook.legacy import bayes as legacy
from ppgbook.methods import METHODS, bayes
from ppgbook.metrics import aae
from ppgbook.notebook import Chapter
from ppgbook.notebook.chapter import show_claims
from ppgbook.notebook.results import held_out_weights, recorded

MOVED = {
    "augment": "coloured_noise real_clip simulated_clip stretched weak_channel",
    "datasets": "Trial spc2015 bami1",
    "methods.bayes": "DEFAULT GRID_BPM Params forward quantile track transition",
}


@pytest.mark.parametrize("module", MOVED)
def test_moved_names_are_still_where_they_were(module):
    assert set(MOVED[module].split()) <= set(dir(import_module(f"ppgbook.{module}")))


def test_the_methods_that_older_chapters_describe_are_still_the_six():
    six = "cumspec", "mispt", "carma", "eemd-rls", "svd-kalman", "bayes"
    assert tuple(METHODS) == six


def test_weights_for_56_features_score_as_they_did(trials):
    trial = trials[7]
    params = replace(bayes.DEFAULT, weights=held_out_weights()["without fold 0"])
    error = aae(bayes.track(trial.recording, params).bpm, trial.reference)
    assert error == pytest.approx(0.4592, abs=0.02)


def test_the_weights_that_were_shipped_still_load_and_run(jog):
    track = bayes.track(jog.recording, bayes.Params(legacy.shipped_weights()))
    assert np.abs(track.bpm - jog.reference).mean() < 1


def test_a_chapter_that_names_no_data_gets_the_first_two_sets():
    book = Chapter("bayes", True, None, 0.0)
    assert book.trials == book.spc + book.bami
    assert [len(group) for group in book.groups.values()] == [12, 11, 23, 4]


def test_an_older_chapter_still_judges_its_claims(trials, capsys):
    book = Chapter("carma", False, None, 0.0)
    book.against_paper({"Paper": book.paper("carma")})
    book.judge(("An error", 2.0, 2.5, "Why."), ("A time", ("a few", 10.0), 11.0, ""))
    book.note_errata("A misprint.")
    assert [claim["verdict"] for claim in book.claims] == ["partly", "reproduced"]
    show_claims(recorded("carma")["claims"])
    assert capsys.readouterr().out.count("Markdown") == 4
