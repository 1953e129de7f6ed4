"""What readers' own copies of earlier chapters use must go on working."""

import re
from dataclasses import replace
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

import ppgbook
from ppgbook.legacy import bayes as legacy
from ppgbook.methods import METHODS, bayes
from ppgbook.metrics import aae
from ppgbook.notebook import Chapter
from ppgbook.notebook.chapter import show_claims
from ppgbook.notebook.results import held_out_weights, recorded
from ppgbook.replication.audit import Audit


def released(file):
    lines = (Path(__file__).parent / "released" / file).read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


@pytest.fixture(scope="module")
def instances(jog):
    book = Chapter("carma", simulated=True, data=[])
    track = ppgbook.Track.from_bpm(jog.reference)
    made = book, Audit(book, "", ""), ppgbook.Monitor(50), jog, jog.recording, track
    return {type(instance).__name__: instance for instance in made}


@pytest.mark.parametrize("line", released("names.txt"))
def test_a_released_name_is_there_and_takes_its_arguments(line, instances):
    owner, name, arguments = re.fullmatch(r"(\S+): (\w+)(?:\((.*)\))?", line).groups()
    found = getattr(instances.get(owner) or __import__(owner, fromlist=[name]), name)
    if arguments is not None:
        then = re.findall(r"\w+=?", arguments)
        now = [
            p.name if p.default is p.empty else f"{p.name}="
            for p in signature(found).parameters.values()
        ]
        assert len(now) >= len(then)
        assert all(a in (b, f"{b}=") for a, b in zip(now, then, strict=False))
        assert all(added.endswith("=") for added in now[len(then) :])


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
