"""Clips of rest, with other rhythms and as other sensors would see them."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter

from ppgbook.checks.gaps import hold
from ppgbook.datasets.trial import Trial, window_rates
from ppgbook.dsp.filters import high_pass, rebin, stream
from ppgbook.recording import HOP_S, TINY, WINDOW_S, Floats, Recording
from ppgbook.training.augment import faults
from ppgbook.training.augment.faults import (
    CLIP_S,
    CLIP_SAMPLES,
    FS,
    log_uniform,
    slow,
    unit,
)

FINE_FS = 125.0  # waveforms are made at this rate, and then averaged down
FINE_S = np.arange(int(CLIP_S * FINE_FS)) / FINE_FS


def breathing(rng: Generator) -> Floats:
    """A wave of 5 to 20 breaths a minute, on the times ``FINE_S``."""
    hz = log_uniform(rng, 0.08, 0.33) * np.exp(0.2 * slow(rng, FINE_S.shape, 30))
    return np.sin(2 * np.pi * (np.cumsum(hz) / FINE_FS + rng.random()))


def swing(rng: Generator, breath: Floats, depth: float) -> Floats:
    """A healthy heart's pace, about 1: it swings with the breath, and drifts."""
    drift = rng.uniform(0.2, 0.8) * slow(rng, FINE_S.shape, rng.uniform(15, 80))
    return np.exp(depth * (breath + drift))


def fast_breath(rng: Generator, ppg: Floats, bpm: float) -> Floats:
    """Add a child's or a ventilator's breathing, which lifts the wave and scales it."""
    breath_bpm = min(bpm / rng.uniform(2.7, 6), rng.uniform(50, 60))
    pace = 1 + rng.choice([0, 0.05]) * slow(rng, ppg.shape[1:], 10)
    angle = 2 * np.pi * (np.cumsum(breath_bpm * pace) / (60 * FS) + rng.random())
    lopsided = rng.choice([0, 0.4]) * rng.random()
    breath = np.sin(angle) + lopsided * np.sin(2 * angle + 2 * np.pi * rng.random())
    depth = rng.choice([-1, 1]) * rng.uniform(0, 0.25)
    pulse = unit(ppg - ppg.mean(axis=-1, keepdims=True))
    return pulse * (1 + depth * breath) + log_uniform(rng, 0.05, 2) * breath


def slowest_beside(lamp_bpm: Floats) -> float:
    """The slowest pulse that could not be a breath, if the lamp were the heart."""
    return min(lamp_bpm.mean() / 2.4, 66)


def _filtered(rng: Generator, ppg: Floats) -> Floats:
    """The electronics. A high-pass can make the third harmonic the strongest line."""
    if rng.random() < 0.35:
        order, corner_hz = rng.integers(1, 4), rng.uniform(0.5, 3)
        ppg = stream(butter(order, corner_hz, "highpass", fs=FS, output="sos"), ppg)
    if rng.random() < 0.2:
        ppg = stream(butter(2, rng.uniform(2.5, 6), fs=FS, output="sos"), ppg)
    return ppg / (high_pass(ppg, FS, 0.5).std(axis=-1, keepdims=True) + TINY)


def _disturbed(rng: Generator, ppg: Floats, bpm: float) -> Floats:
    """Drift, noise, knocks and stray light."""
    if rng.random() < 0.5:
        ppg = ppg + log_uniform(rng, 0.1, 4) * slow(rng, ppg.shape, rng.uniform(1, 5))
    if rng.random() < 0.4:
        ppg = ppg + log_uniform(rng, 0.05, 1.5) * faults.coloured_noise(rng, ppg.shape)
    if rng.random() < 0.4:
        ppg = ppg + log_uniform(rng, 0.02, 1.2) * rng.standard_normal(ppg.shape)
    if rng.random() < 0.2:
        ppg = faults.lost_contact(rng, ppg, longest_s=rng.choice([6, 6, 30]))
    if rng.random() < 0.15:
        ppg = ppg + faults.offset_steps(rng, CLIP_SAMPLES)
    if rng.random() < 0.15:  # a camera's exposure settles, and a finger finds its place
        fading = np.exp(-np.arange(CLIP_SAMPLES) / (FS * log_uniform(rng, 0.2, 2.5)))
        ppg = ppg + rng.normal(0, 20) * fading * (1 + 0.3 * slow(rng, ppg.shape, 0.5))
    if rng.random() < 0.06:
        lamp, lamp_bpm = faults.flicker(rng, CLIP_SAMPLES)
        if bpm > slowest_beside(lamp_bpm):
            ppg = ppg + log_uniform(rng, 0.4, 3) * lamp
    if rng.random() < 0.07:
        ppg = np.minimum(ppg, np.quantile(ppg, rng.uniform(0.5, 0.9), 1, keepdims=True))
        if rng.random() < 0.5:  # and from below, which leaves a square wave
            least = np.quantile(ppg, rng.uniform(0.1, 0.4), 1, keepdims=True)
            ppg = np.maximum(ppg, least)
    return ppg


def other_sensor(rng: Generator, ppg: Floats, mean_bpm: float) -> Recording:
    """A clean pulse, as some finger clip, camera or watch might record it."""
    if len(ppg) == 1 and rng.random() < 0.2:
        ppg = ppg.repeat(rng.integers(2, 4), axis=0)
    ppg = _disturbed(rng, _filtered(rng, ppg), mean_bpm)
    if len(ppg) > 1 and rng.random() < 0.5:
        for channel in range(rng.integers(1, len(ppg))):
            ppg[channel] = faults.stray_channel(rng, CLIP_SAMPLES)
    if rng.random() < 0.55:
        return Recording(ppg, None, FS)
    acc = faults.still_accelerometer(rng, CLIP_SAMPLES)
    if 80 < mean_bpm < 190 and rng.random() < 0.5:
        ppg, acc = faults.pedalling(rng, ppg, acc)
    elif rng.random() < 0.25:  # each beat shakes a still wrist a little
        recoil = rng.standard_normal((3, 1)) * unit(np.gradient(ppg[-1]))
        acc += log_uniform(rng, 0.2, 1.5) * recoil
    return Recording(ppg, acc, FS)


def _playback_s(rng: Generator, trial: Trial, altered: bool) -> Floats:
    """For each of the times ``FINE_S``, the moment of the trial that is played then."""
    speed = np.ones_like(FINE_S)
    if altered and rng.random() < 0.7:
        speed *= log_uniform(rng, 0.5, 1.9 if trial.group == "bidmc" else 1.5)
    if altered and trial.group == "bidmc" and rng.random() < 0.7:
        # The hearts of patients in intensive care hardly swing with their breath.
        speed *= swing(rng, breathing(rng), rng.uniform(0.01, 0.12))
    played_s = np.cumsum(speed) / FINE_FS
    played_s *= min(1, trial.recording.duration_s / played_s[-1])
    return played_s + rng.random() * (trial.recording.duration_s - played_s[-1])


def resting_clip(
    rng: Generator, trial: Trial, altered: bool
) -> tuple[Recording, Floats]:
    """A random piece of a trial whose beats are known, and its reference rates."""
    assert trial.beats_s is not None
    played_s, source = _playback_s(rng, trial, altered), trial.recording
    channels = hold(source.ppg)
    if len(channels) > 1 and rng.random() < 0.4:
        channels = channels[[np.diff(channels).std(axis=1).argmax()]]
    source_s = np.arange(channels.shape[1]) / source.fs
    fine = np.array([np.interp(played_s, source_s, row) for row in channels])
    clip = Recording(rebin(fine, FINE_FS, FS), None, FS)
    beats_s = np.interp(trial.beats_s, played_s, FINE_S, left=-1, right=CLIP_S + 1)
    reference = window_rates(beats_s, clip)
    middles_s = np.interp(
        WINDOW_S / 2 + HOP_S * np.arange(len(reference)), FINE_S, played_s
    )
    known_s = WINDOW_S / 2 + HOP_S * np.arange(len(trial.reference))
    reference[np.isnan(np.interp(middles_s, known_s, trial.reference))] = np.nan
    if altered:
        ppg, bpm = clip.ppg, np.nan_to_num(reference).mean()
        if rng.random() < 0.15:
            ppg = fast_breath(rng, ppg, bpm)
        clip = other_sensor(rng, ppg, bpm)
    return clip, reference
