import json
from dataclasses import replace

import numpy as np
import pytest

from ppgbook import Recording, training
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.dsp.spectra import dft, power
from ppgbook.dsp.windows import standardised, windows
from ppgbook.methods import CATALOGUE, bayes
from ppgbook.metrics import aae
from ppgbook.notebook.results import held_out_models
from ppgbook.notebook.trials import load_trials
from ppgbook.training import descent, plan
from ppgbook.training.augment import SIMULATIONS, exercise, real_clip, stretched
from scripts import provenance

TINY = training.Recipe(clips=24, hidden=(8, 6), updates=200, learning_rate=0.03)
TRIALS = [
    replace(simulate(Scene(150, 25), seed=k), group="treadmill") for k in range(4)
]


@pytest.fixture(scope="module")
def clips():
    return [training.make_clip(TRIALS, k, 0) for k in range(TINY.clips)]


@pytest.mark.parametrize("name", ["steps", "W1", "b1", "W2", "b2", "W3"])
def test_the_gradient_matches_finite_differences(clips, name):
    inputs = np.stack([clip.inputs[:6] for clip in clips[:2]], axis=1) / 32
    wanted = np.stack([clip.wanted[:6] for clip in clips[:2]], axis=1).astype(float)
    wanted[3] = 0  # as for an unknown rate
    weights = training.initial_weights(inputs.shape[-1], TINY)
    weights = {key: 0.01 + 0.7 * value.astype(float) for key, value in weights.items()}
    direction = np.random.default_rng(0).standard_normal(weights[name].shape)

    def at(size):
        moved = weights | {name: weights[name] + size * direction}
        return training.loss_gradient(inputs, wanted, moved, 0.5)

    slope = (at(1e-6)[0] - at(-1e-6)[0]) / 2e-6
    assert np.sum(at(0)[1][name] * direction) == pytest.approx(slope, rel=0.03)


def test_training_is_seeded_and_learns(clips):
    first, second = (training.fit(clips, TINY) for _ in range(2))
    np.testing.assert_equal(first, second)
    unseen = simulate(Scene(150, 25), seed=99)
    before = training.initial_weights(clips[0].inputs.shape[-1], TINY)
    errors = [
        aae(bayes.track(unseen.recording, bayes.Params(w)).bpm, unseen.reference)
        for w in (before, first)
    ]
    assert errors[1] < 3 < errors[0]


def test_no_model_sees_what_it_is_scored_on(monkeypatch):
    trials = load_trials(simulated=True, data=CATALOGUE["bayes"].fitted_on)

    def one_clip_each(_, number, seed):
        return training.Clip(None, None, trials[number].group, trials[number])

    monkeypatch.setattr(plan, "make_clip", one_clip_each)
    monkeypatch.setattr(plan, "fit", lambda clips, *_: {clip.trial for clip in clips})
    seen = {}
    for seed in training.PLAN:
        seen.update(
            plan.train_models(trials, replace(TINY, clips=len(trials), seed=seed))
        )
    assert seen.pop("everything") == set(trials)
    assert seen.keys() == held_out_models().keys()
    for fold in range(4):
        for suffix in ("", ", seed 1", ", seed 2"):
            others = {t for t in trials if t.subject % 4 != fold}
            assert seen[f"without fold {fold}{suffix}"] == others
    for t in trials:
        assert seen[f"without {t.device}"] == {
            u for u in trials if u.device != t.device
        }
    assert not {"bidmc", "mimic_af"} & {t.group for t in seen["without monitor"]}
    for name in seen:
        if name.startswith("ablation"):
            assert {t.fold for t in seen[name]} == {1, 3}


def test_an_ablation_goes_without_its_clips_or_its_features(monkeypatch):
    sources = ["scene", "pulse train"]
    names = list(next(bayes.features(TRIALS[0].recording)))

    def one_clip_each(_, number, seed):
        return training.Clip(None, None, sources[number], None)

    def what_it_was_given(clips, recipe, unused=()):
        return [clip.source for clip in clips], [names[k] for k in unused]

    monkeypatch.setattr(plan, "make_clip", one_clip_each)
    monkeypatch.setattr(plan, "fit", what_it_was_given)
    given = dict(plan.train_models(TRIALS, replace(TINY, clips=2, seed=1)))
    motion = [name for name in names if name.startswith("motion:")]
    assert given["ablation: nothing"] == (sources, [])
    assert given["ablation: rest"] == (["scene"], [])
    assert motion and given["ablation: motion"] == (sources, motion)


def test_clips_are_drawn_from_all_over_a_group(clips):
    assert len({clip.trial for clip in clips if clip.trial}) > 2


def test_an_unused_feature_gets_no_weight(clips):
    weights = training.fit(clips, replace(TINY, updates=10), unused=[2, 5])
    assert np.flatnonzero(~weights["W1"].any(axis=0)).tolist() == [2, 5]


def test_an_unknown_rate_teaches_nothing_but_no_pulse_teaches_doubt():
    unknown, no_pulse = (
        training.target(np.r_[np.nan, 80], s) for s in ("bidmc", "scene")
    )
    assert np.allclose(unknown.sum(axis=1), [0, 1])
    assert bayes.to_track(no_pulse).reliable.tolist() == [False, True]


@pytest.mark.parametrize("seed", range(12))
def test_a_retimed_clip_keeps_its_reference(seed, monkeypatch):
    monkeypatch.setattr(
        "ppgbook.training.augment.rest.other_sensor",
        lambda _, ppg, bpm: Recording(ppg, None, 25),
    )
    still = simulate(Scene(200, heart_bpm=(70, 90), effort=(0,), jerks=0, drift=0))
    still = replace(still, group="bidmc", recording=replace(still.recording, acc=None))
    clip, reference = real_clip(np.random.default_rng(seed), still, 1.0)
    grid = np.arange(25.0, 200)
    spectra = power(dft(standardised(windows(clip.ppg, 25)[:, 0]), 25, grid))
    # A rate that swings has its tallest peak to one side, so take the line's centre.
    tallest = grid[spectra.argmax(axis=1), None]
    line = spectra * (np.abs(grid / tallest - 1) < 0.35)
    assert np.median(np.abs(line @ grid / line.sum(axis=1) - reference)) < 2


@pytest.mark.parametrize("kind", SIMULATIONS)
def test_a_simulated_clip_has_a_rate_for_each_window(kind):
    for seed in range(10):
        recording, reference = SIMULATIONS[kind](np.random.default_rng(seed))
        assert np.isfinite(recording.ppg).all()
        assert len(reference) == len(windows(recording.ppg, recording.fs)) == 32


def test_stretching_scales_the_reference():
    trial = stretched(simulate(Scene(60, heart_bpm=(100,), variability=0)), 0.5)
    assert len(trial.reference) == 57
    assert np.allclose(trial.reference, 50)


def test_stretching_moves_each_reference_to_its_new_time():
    slow, fast = (
        simulate(Scene(duration_s, heart_bpm=heart_bpm, variability=0))
        for duration_s, heart_bpm in [(60, (60, 90)), (30, (120, 180))]
    )
    assert np.allclose(stretched(slow, 2).reference, fast.reference, atol=0.1)


def test_an_unknown_rate_stays_unknown_in_a_resting_clip():
    still = simulate(Scene(70, effort=(0,)))
    still = replace(still, recording=replace(still.recording, acc=None))
    still.reference[10:20] = np.nan
    _, reference = real_clip(np.random.default_rng(0), still, 0.0)
    assert np.isnan(reference[10:20]).all()
    assert np.isfinite(np.r_[reference[:9], reference[21:]]).all()


def test_descent_crosses_a_narrow_slanted_valley():
    """Least squares on two features that are nearly the same."""
    rng, best = np.random.default_rng(0), np.array([[1.0, -1.0], [-0.5, 0.5]])
    weights = {"W": np.zeros((2, 2))}
    adam = descent.Adam(weights)
    for _ in range(600):
        x = rng.normal(size=(32, 1)) + 0.02 * rng.normal(size=(32, 2))
        adam.step(weights, {"W": (weights["W"] - best) @ x.T @ x / 32}, 0.01, 0)
    assert np.allclose(weights["W"], best, atol=0.1)


def test_a_disguise_shifts_only_what_all_rates_share_and_only_in_exercise(clips):
    rng, names = (
        np.random.default_rng(0),
        list(next(bayes.features(TRIALS[0].recording))),
    )
    clip = next(clip for clip in clips if clip.trial)
    shift = descent.disguised(rng, clip, 0.4) - clip.inputs / 32
    assert np.allclose(shift, shift[0, 0], atol=1e-6)
    shifted = {names[k] for k in np.flatnonzero(shift[0, 0])}
    assert "context: hiss" in shifted and "peak: clean contrast" not in shifted
    simulated = replace(clip, trial=None)
    assert np.array_equal(descent.disguised(rng, simulated, 0.4), clip.inputs / 32)


def test_a_track_that_is_lost_with_the_pulse_is_seldom_vouched_for():
    run = simulate(Scene(70, 25, heart_bpm=(175,), step_bpm=(160,), effort=(1,)))
    flags = []
    for seed in range(20):
        clip = exercise.vanished(np.random.default_rng(seed), run.recording)
        track = bayes.track(clip)
        flags += list(track.reliable[np.abs(track.bpm - 175) > 10])
    assert len(flags) > 100 and np.mean(flags) < 0.1


STORED = json.loads(provenance.STORED.read_text())


def test_the_models_are_those_that_the_fingerprint_was_stored_with():
    assert provenance.checksums() == STORED["models"], "run make weights"


@pytest.mark.slow
def test_the_code_still_trains_as_it_did_for_the_stored_models(trials, other_trials):
    now = provenance.fingerprint(trials + other_trials)
    assert provenance.differences(now, STORED) == [], "run make weights"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value", "part"),
    [
        ("training.descent.WARM_UP", 51, "recipe"),
        (
            "training.augment.exercise.VANISHED_SHARE",
            0.2,
            "size of each clip's features",
        ),
        ("training.clips.REFERENCE_SD_BPM", 0.45, "each clip's target"),
        ("training.gradient.OFFLINE_SHARE", 0.55, "log of the first loss"),
        ("methods.bayes.life.USUAL_TILT", 4.7, "size of each feature"),
    ],
)
def test_the_fingerprint_notices_a_change(
    trials, other_trials, monkeypatch, name, value, part
):
    monkeypatch.setattr(f"ppgbook.{name}", value)
    now = provenance.fingerprint(trials + other_trials)
    assert part in provenance.differences(now, STORED)
