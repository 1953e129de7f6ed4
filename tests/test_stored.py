"""Long experiments are read from the record, unless there is a reason to run them."""

import numpy as np
import pytest

from ppgbook.notebook import Chapter, chapter


@pytest.fixture(autouse=True)
def record(monkeypatch):
    monkeypatch.setattr(chapter, "load_trials", lambda simulated, data: [])
    known = {"long": {"values": {"a": 1.0}}}
    monkeypatch.setattr(chapter, "recorded_scores", lambda name: known)


def test_a_stored_score_is_read_and_kept_without_running_anything():
    book = Chapter("mispt", False)
    assert book.stored_score("long", pytest.fail, "it ran").to_dict() == {"a": 1.0}
    assert book.scores["long"]["values"] == {"a": 1.0}


@pytest.mark.parametrize(
    ("label", "settings"),
    [
        ("new", {"simulated": False}),
        ("long", {"simulated": False, "recompute": True}),
        ("long", {"simulated": False, "perturbation": 1e-9}),
        ("long", {"simulated": True}),
    ],
)
def test_otherwise_it_is_computed(label, settings):
    book = Chapter("mispt", **settings)
    assert book.stored_score(label, lambda x: {"a": x}, 2.0).to_dict() == {"a": 2.0}
    assert book.scores[label]["values"] == {"a": 2.0}


def test_stored_rates_follow_the_same_rule():
    def compute():
        return {"a": np.array([60.123])}

    on_record = Chapter("svd-kalman", False).stored("as-printed", pytest.fail)
    assert "DATA_01_TYPE01" in on_record
    for rates in (
        Chapter("svd-kalman", False).stored("new", compute),
        Chapter("svd-kalman", False).stored("as-printed", compute, True),
        Chapter("svd-kalman", False, recompute=True).stored("as-printed", compute),
    ):
        assert rates["a"].tolist() == [60.12]


def test_rates_that_are_computed_need_no_checkout(monkeypatch):
    monkeypatch.setattr(chapter, "results_folder", pytest.fail)
    assert list(Chapter("mispt", True).stored("a", lambda: {"a": np.ones(1)})) == ["a"]
