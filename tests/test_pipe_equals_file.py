"""The same lines give the same rates through the pipe as from a file."""

import io

import numpy as np
import pandas as pd
import pytest

import ppgbook
from ppgbook import InputError
from ppgbook.cli.pipe import readings_from
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.io.options import Options
from tests.files import EPOCH, TIME, beats, read, write

CLOCKS = {  # a column's name, and its stamp for sample n
    "none": ("", None),
    "ms": ("time_ms", lambda n, fs: round(1000 * n / fs)),
    "ms that wrap": ("uptime", lambda n, fs: (50000 + round(1000 * n / fs)) % 2**16),
    "Unix": ("timestamp", lambda n, fs: f"{EPOCH + n / fs:.4f}"),
    "midnight": (
        "time",
        lambda n, fs: f"{pd.Timestamp(86385 + n / fs, unit='s').round('ms'):%T.%f}",
    ),
    "counter": ("sample", lambda n, fs: n),
    "a byte": ("seq", lambda n, fs: (n + 240) % 256),
    "ticks": ("ticks", lambda n, fs: round(32768 * n / fs)),
}


def csv(row):
    return ",".join("" if value is None else str(value) for value in row.values())


def labelled(row, between=", "):
    return between.join(f"{k}:{value}" for k, value in row.items() if value is not None)


FORMS = {
    "csv": csv,
    "ragged": lambda row: csv(row).rstrip(","),
    "labelled": labelled,
    "a line for each": lambda row: labelled(row, "\n"),
}


def piped(lines, fs=50, **options):
    said = []
    text = io.StringIO("".join(f"{line}\n" for line in lines))
    readings = list(readings_from(text, Options(said.append, fs, **options)))
    return pd.DataFrame(readings), "\n".join(said)


def assert_equal(lines, folder, fs=50, within=0.01):
    track = ppgbook.estimate(read(write(folder, lines), fs=fs)[0])
    track = pd.DataFrame(track.readings())
    pd.testing.assert_frame_equal(piped(lines, fs)[0], track, rtol=0, atol=within)
    return track


@pytest.mark.parametrize("seed", range(32))
def test_with_lost_lines_and_a_slower_accelerometer(tmp_path, seed):
    rng = np.random.default_rng(seed)
    (name, stamp), form = list(CLOCKS.values())[seed % 8], list(FORMS)[seed // 8]
    fs, every = rng.choice([25, 50, 100]), rng.choice([1, 2, 3])
    scene = Scene(41, fs, 1, (125,), step_bpm=(165,), effort=(1,), artefact=1)
    made = simulate(scene, seed=seed).recording
    lost = np.zeros(41 * fs, dtype=bool)
    if stamp:  # singly, in short runs, and once for longer
        lost[1:-1] = rng.random(41 * fs - 2) < rng.choice([0.01, 0.1])
        for length_s in 0.1, 0.3, rng.choice([0.6, 2.4]):
            first = rng.integers(fs, 36 * fs)
            lost[first : first + int(length_s * fs)] = True
    lines = []
    for n in np.flatnonzero(~lost).tolist():
        axes = [None] * 3 if n % every else made.acc[:, n].round(4)
        row = {name: stamp(n, fs)} if stamp else {}
        row |= dict(
            zip(
                ["ppg", "ax", "ay", "az"], [made.ppg[0, n].round(4), *axes], strict=True
            )
        )
        lines.append(FORMS[form](row))
    header = [",".join(row)] if form in ("csv", "ragged") else []
    track = assert_equal([*header, *lines], tmp_path, fs)
    assert track.bpm.median() == pytest.approx(125, abs=3)


def stamped(stamps, name="ms"):
    return [f"{name},ppg", *map("{},{}".format, stamps, beats(TIME))]


@pytest.mark.parametrize(
    "time_s",
    [TIME // 0.5 * 0.5, TIME + 0.004 * np.sin(99 * TIME), 1.07 * TIME],
    ids=["bursts", "jitter", "a slow sensor"],
)
def test_untidy_clocks_agree_closely(tmp_path, time_s):
    assert_equal(stamped((1000 * time_s).round()), tmp_path, within=0.1)


def test_a_first_burst_does_not_pass_for_the_rate():
    rows = np.arange(1500)
    readings = piped(stamped(rows // 400 * 8000 + rows % 400 * 0.3))[0]
    assert np.allclose(readings.bpm, 72, atol=1) and len(readings) == 12


def test_a_clock_makes_the_rate_needless(tmp_path):
    assert_equal(stamped(20 * np.arange(1500)), tmp_path, fs=None)


@pytest.mark.parametrize(("name", "step"), [("ms", 20), ("sample", 1)])
def test_a_garbled_stamp_moves_nothing(name, step):
    stamps = 90000 + step * np.arange(1500)
    expected = piped(stamped(stamps, name))[0]
    stamps[[0, 600, 900]] = 0, 10**12, 91
    pd.testing.assert_frame_equal(piped(stamped(stamps, name))[0], expected)


@pytest.mark.parametrize("leap", [-10000, 10**12])
def test_a_clock_that_is_reset_leaves_a_gap_and_a_warning(leap):
    rows = np.arange(1500)
    readings, said = piped(stamped(20 * rows + leap * (rows >= 750)))
    assert "the clock was reset at 15 s" in said
    assert readings.bpm.isna().any() and readings.reliable.iloc[-1]
    assert np.allclose(readings.bpm[readings.reliable], 72, atol=1)


def test_a_clock_that_stops_is_an_error_and_not_a_silence():
    lines = stamped(20 * np.arange(1500))
    with pytest.raises(InputError, match="clock has stopped"):
        piped(lines + lines[-1:] * 3100)


def test_a_reading_waits_for_no_line_that_it_does_not_need():
    came = [n for n in range(1500) if n % 7 != 3]
    lines = stamped(20 * np.arange(1500))
    text = io.StringIO("".join(f"{lines[n]}\n" for n in [0, *np.add(came, 1)]))
    for reading in readings_from(text, Options(lambda _: None, 50)):
        last_ms = int(text.getvalue()[: text.tell()].split()[-1].split(",")[0])
        assert -20 <= last_ms - 1000 * reading.end_s <= 20


def test_a_message_at_every_beat_is_no_sample():
    lines = [f"{x}\nBeat!" if n % 42 == 9 else x for n, x in enumerate(beats(TIME))]
    pd.testing.assert_frame_equal(piped(lines)[0], piped(beats(TIME))[0])
