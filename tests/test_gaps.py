"""How much of a window may be missing, and what filling it in costs."""

import numpy as np
import pytest

import ppgbook
from ppgbook.methods import CATALOGUE

FS = 125


def reliable(jog, lost, sensor="ppg"):
    signals = {"ppg": jog.recording.ppg.copy(), "acc": jog.recording.acc.copy()}
    signals[sensor][:, lost] = np.nan
    return ppgbook.estimate(**signals, fs=FS).reliable


@pytest.mark.parametrize("sensor", ["ppg", "acc"])
@pytest.mark.parametrize(("samples", "flagged"), [(31, []), (32, [12, 13, 14, 15])])
def test_half_a_second_in_all_may_be_filled(jog, sensor, samples, flagged):
    lost = np.r_[0:samples, 100 : 100 + samples] + 30 * FS + 50
    before = reliable(jog, [])
    assert np.flatnonzero(before & ~reliable(jog, lost, sensor)).tolist() == flagged


@pytest.mark.parametrize(("sensor", "every"), [("ppg", 5), ("acc", 15)])
def test_brief_holes_do_not_count_however_many(jog, sensor, every):
    assert reliable(jog, np.arange(60 * FS) % every > 0, sensor).mean() > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("packet_s", [0, 0.1, 0.2])
def test_a_hundredth_lost_keeps_real_windows_reliable_and_right(trials, packet_s):
    rng, rows = np.random.default_rng(0), []
    for trial in trials[::3]:
        whole = trial.recording.cut(0, 280)
        size, count = max(1, round(packet_s * whole.fs)), whole.ppg.shape[1]
        lost = (rng.random(count // size + 1) < 0.01).repeat(size)[:count]
        holed = (np.where(lost, np.nan, x) for x in (whole.ppg, whole.acc))
        tracks = ppgbook.estimate(whole), ppgbook.estimate(*holed, whole.fs)
        reference = trial.reference[: len(tracks[0].bpm)]
        wrong = [np.abs(track.bpm - reference) > 10 for track in tracks]
        rows.append([*(track.reliable for track in tracks), *wrong])
    before, after, wrong_before, wrong_after = np.hstack(rows)
    assert after[before].mean() > 0.95
    assert wrong_after[before & after].mean() <= wrong_before[before].mean() + 0.002


@pytest.mark.parametrize("method", CATALOGUE)
def test_a_vast_sample_is_only_a_missing_one(jog, method):
    part = jog.recording.cut(0, 30)
    tracks = []
    for value in 1e200, np.nan:
        ppg, acc = part.ppg.copy(), part.acc.copy()
        ppg[0, 1300], acc[1, 2000] = value, -value
        tracks.append(ppgbook.estimate(ppg, acc, FS, method).to_frame())
    assert tracks[0].equals(tracks[1]) and tracks[0].bpm.notna().all()
