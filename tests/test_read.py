"""Files as devices write them and as people save them."""

import zipfile

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import ppgbook
from ppgbook import InputError
from tests.files import ACC, AXES, EPOCH, TIME

PPG = np.round(500 * np.sin(2 * np.pi * 1.7 * TIME) + 2000, 2)
CLEAN = pd.DataFrame({"time": TIME, "ppg": PPG, **AXES}).to_csv(index=False)


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv", **options):
        if isinstance(content, dict):
            content = pd.DataFrame(content).to_csv(index=False, **options)
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_clean(recording, channels=1, acc=True):
    assert recording.fs == pytest.approx(50, rel=1e-4)
    assert np.allclose(recording.ppg, np.tile(PPG, (channels, 1)), atol=0.1)
    assert np.allclose(recording.acc, ACC, atol=1e-3) if acc else recording.acc is None


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": ("Séance à vélo\n" + CLEAN).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "capitals": CLEAN.upper(),
    "title": "Run 3, left wrist\n\n" + CLEAN,
    "a row of units": CLEAN.replace("\n", "\n-,-,-,-,-\n", 1),
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "cut-off last line": CLEAN + "30.0,20",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_however_it_was_saved(save, content):
    assert_clean(ppgbook.read(save(content)))


@pytest.mark.parametrize("start", [0, EPOCH])
@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
def test_any_time_unit(save, start, per_second):
    path = save({"timestamp": (start + TIME) * per_second, "ppg": PPG, **AXES})
    assert_clean(ppgbook.read(path))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%d %b %Y %H:%M:%S.%f",
    ],
)
def test_dates_across_midnight(save, form):
    dates = pd.Timestamp("2024-03-04 23:59:50") + pd.to_timedelta(TIME, unit="s")
    assert_clean(
        ppgbook.read(save({"when": dates.strftime(form), "hr": PPG})), acc=False
    )


@pytest.mark.parametrize(
    "stamps", [TIME // 1, TIME + 0.004 * np.sin(99 * TIME)], ids=["bursts", "jitter"]
)
def test_untidy_times(save, stamps):
    recording = ppgbook.read(save({"time": stamps, "value": PPG}))
    assert recording.fs == pytest.approx(50, rel=0.002)
    assert ppgbook.estimate(recording).bpm == pytest.approx(102, abs=1)


def test_a_gap_keeps_its_place_and_is_reported(save, capsys):
    kept = (TIME < 10) | (TIME >= 15)
    recording = ppgbook.read(save({"time": TIME[kept], "ppg": PPG[kept]}))
    np.testing.assert_allclose(recording.ppg[0], np.where(kept, PPG, np.nan))
    out, err = capsys.readouterr()
    assert out == ""
    assert all(part in err for part in ["'ppg'", "50 Hz", "30.0 s", "gaps: 1, 5.00 s"])


def test_times_overrule_a_stated_rate(save, capsys):
    assert_clean(ppgbook.read(save(CLEAN), fs=100))
    assert (
        "stated rate is 100 Hz, but the file's times give 50 Hz"
        in capsys.readouterr().err
    )


def test_one_bare_column(save):
    assert_clean(ppgbook.read(save({"v": PPG}, header=False), fs=50), acc=False)


def test_acceleration_at_its_own_rate_and_start(save):
    other = 3.25 + np.arange(1000) / 31.25
    axes = np.sin(2 * np.pi * np.outer([0.5, 0.8, 1.1], other))
    acc = save(
        {"timestamp": 1e3 * (EPOCH + other), **dict(zip("xyz", axes, strict=True))}, "a"
    )
    recording = ppgbook.read(save({"time": EPOCH + TIME, "ppg": PPG}), acc)
    assert np.isnan(recording.acc[:, :160]).all()
    assert np.allclose(recording.acc[:, 165:], ACC[:, 165:], atol=0.01)


def test_polar(save):
    phone = (
        pd.Timestamp("2024-01-01") + pd.to_timedelta(TIME // 2 * 2, unit="s")
    ).astype(str)
    rows = zip(phone, (6e17 + TIME * 1e9).astype(int), PPG, strict=True)
    text = (
        "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient\n"
    )
    text += "".join(f"{a};{b};{x};{x};{x};{-x};\n" for a, b, x in rows)
    assert_clean(ppgbook.read(save(text)), channels=3, acc=False)


def test_shimmer(save):
    names = ["TimestampSync_Unix", *(f"Accel_LN_{a}" for a in "XYZ"), "GSR", "PPG_A13"]
    text = '"sep=\t"\n' + "".join(f"Shimmer_9F46_{name}_CAL\t" for name in names)
    text += "\nms\tm/(s^2)\tm/(s^2)\tm/(s^2)\tuS\tmV\t\n"
    for row in np.c_[1e3 * (EPOCH + TIME), ACC.T, TIME, PPG]:
        text += "".join(f"{x:.14E}\t" for x in row) + "\n"
    assert_clean(ppgbook.read(save(text)))


def test_emotibit(save):
    common = {"LocalTimestamp": EPOCH + TIME, "EmotiBitTimestamp": 5000 + 1e3 * TIME}
    common |= {"PacketNumber": np.arange(1500) // 3, "DataLength": 3, "TypeTag": "PG"}
    common |= {"ProtocolVersion": 1, "DataReliability": 100}
    channels = zip(["PG", "AX", "AY", "AZ"], [PPG, *ACC], strict=True)
    ppg, *acc = (save(common | {tag: x}, f"run_{tag}.csv") for tag, x in channels)
    assert_clean(ppgbook.read(ppg, acc))


def test_galaxy_watch(save):
    clocks = {
        "dataReceived": 1e3 * (EPOCH + TIME // 12 * 12),
        "timestamp": 1e3 * (EPOCH + TIME),
    }
    acc = save(clocks | dict(zip("xyz", ACC, strict=True)), "acc.csv")
    assert_clean(ppgbook.read(save(clocks | {"ppg": PPG, "status": 0}), acc))


def test_maxim(save):
    table = {"sample_count": np.arange(1500), "sample_time": 1e3 * (EPOCH + TIME)}
    table |= {"green": PPG, "green2": PPG, "ir": TIME, "red": 0}
    table |= {f"acceleration_{k}": x for k, x in zip("xyz", ACC, strict=True)}
    text = "Log Version,1.0\n" + pd.DataFrame(table).to_csv(index=False)
    assert_clean(ppgbook.read(save(text)), channels=2)


def test_empatica_folder_and_zip(save, tmp_path):
    pulse, motion = np.sin(np.arange(1280) / 6).round(3), np.arange(640) % 50
    save(f"{EPOCH}.00\n64.000000\n" + "\n".join(map(str, pulse)), "BVP.csv")
    rows = [EPOCH, 32, *motion]
    save("".join(f"{x}, {x}, {x}\n" for x in rows), "ACC.csv")
    with zipfile.ZipFile(tmp_path / "e4.zip", "w") as archive:
        for name in ("BVP.csv", "ACC.csv"):
            archive.write(tmp_path / name, f"session/{name.lower()}")
    for path in (tmp_path, tmp_path / "e4.zip"):
        recording = ppgbook.read(path)
        assert recording.fs == 64
        assert np.array_equal(recording.ppg[0], pulse)
        assert np.allclose(recording.acc[:, ::2], motion)


def test_mat_files(tmp_path):
    savemat(tmp_path / "a.mat", {"sig": np.vstack([TIME, PPG, PPG, ACC])})
    savemat(tmp_path / "b.mat", {"rawPPG": np.tile(PPG, (3, 1)), "rawAcc": ACC})
    assert ppgbook.read(tmp_path / "a.mat").fs == 125
    assert_clean(ppgbook.read(tmp_path / "a.mat", fs=50), channels=2)
    assert_clean(ppgbook.read(tmp_path / "b.mat"), channels=3)


def test_edf(tmp_path):
    channels = {"chest_ecg": TIME, "wrist_ppg": PPG, "wrist_gyro_x": TIME}
    channels |= {f"wrist_accel_{k}": x for k, x in zip("xyz", ACC, strict=True)}
    signals = [edfio.EdfSignal(x, 50, label=name) for name, x in channels.items()]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert_clean(ppgbook.read(tmp_path / "a.edf"))


def test_ambiguous_columns_are_listed_and_can_be_named(save):
    path = save({"time": TIME, "left": PPG, "right": TIME})
    with pytest.raises(InputError, match="ppg_columns=.*'left', 'right'"):
        ppgbook.read(path)
    assert_clean(ppgbook.read(path, ppg_columns=["LEFT"]), acc=False)


REFUSED = {
    "empty": b"",
    "binary": bytes(range(256)) * 50,
    "no rows of numbers": "time,ppg\n",
    "line 252 has 'oops'": CLEAN.replace("\n5.0,", "\noops,"),
    "line 2 has '#REF!'": CLEAN.replace("2000.0", "#REF!", 1),
    "7 days": CLEAN + "1e12,1,1,1,1\n",
    "time runs backwards": CLEAN.replace("\n5.0,", "\n1e12,"),
    "most is a gap": CLEAN + "500000,1,1,1,1\n",
    "heart rates in BPM": "time,hr\n"
    + "".join(f"{k},{90 + k % 5}\n" for k in range(99)),
    "cannot read": b"PK\x03\x04 and no more",
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
def test_refusals_name_the_cause(save, cause, content):
    with pytest.raises(InputError, match=cause):
        ppgbook.read(save(content))


def test_an_oversized_zip_member_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("BVP.csv", b"0\n" * 30_000_000)
    with pytest.raises(InputError, match="too large"):
        ppgbook.read(tmp_path / "big.zip")
