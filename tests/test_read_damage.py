"""Files that crashed a library or a reader. Each must get one short message."""

import io

import pytest
from scipy.io import savemat

from ppgbook import InputError
from ppgbook.cli import main
from tests.files import PPG, read, write


@pytest.mark.parametrize("kind", [0, 8, 14, 201])
def test_a_mat_file_with_an_unknown_type_of_number(tmp_path, capfd, kind):
    """SciPy looks the type up in a table, without checking that it is there."""
    savemat(saved := io.BytesIO(), {"ppg": PPG})
    content = bytearray(saved.getvalue())
    content[content.index(PPG.tobytes()) - 8] = kind
    (tmp_path / "a.mat").write_bytes(content)
    assert main(["estimate", str(tmp_path / "a.mat"), "--fs", "50"]) == 2
    [message] = capfd.readouterr().err.splitlines()
    assert "a MAT file: it is damaged" in message


ROWS = [f"{1700000000000 + 20 * n},{n // 10 % 2},{x}" for n, x in enumerate(PPG)]
FUZZED = {  # which rows to replace, and with what
    "vast values beside a label": {
        9: "1700000000180,0,1e308",
        10: "1700000000200,0,-1e308",
    },
    "infinite values beside a label": {
        49: "1700000000980,0,inf",
        50: "1700000001000,1,inf",
    },
    "tiny steps": {n: f"{n}e-320,0,{n % 50}" for n in range(1500)},
    "vast times": {n: f"1e308,0,{n}" for n in range(800)},
    "a time that undoes all the rest": {1497: ROWS[0], 1498: ROWS[0], 1499: ROWS[0]},
    "a date in the third century": {
        n: f"01/02/{224 if n == 5 else 2024} 11:59:{n / 50:06.3f},0,{x}"
        for n, x in enumerate(PPG)
    },
}


@pytest.mark.parametrize("changes", FUZZED.values(), ids=FUZZED)
@pytest.mark.parametrize("start", ["17000000", ""])
def test_what_fuzzing_found_is_read_or_refused(tmp_path, changes, start):
    rows = [changes.get(n, row) for n, row in enumerate(ROWS)]
    path = write(tmp_path, ["time,lap,ppg", *(row.removeprefix(start) for row in rows)])
    try:  # any other exception fails the test, and so does a warning from NumPy
        assert read(path, fs=50)[0].ppg.shape[0] == 1
    except InputError as error:
        assert len(str(error)) < 300 + len(str(path))


@pytest.mark.parametrize("comment", ["Interval=\t1e-320 s", "# fs: 1e-320"])
def test_an_absurd_stated_rate_is_passed_over(tmp_path, comment):
    assert read(write(tmp_path, [comment, *PPG]), fs=50)[0].fs == 50


def test_a_vast_name_makes_no_vast_message(tmp_path):
    path = write(tmp_path, ["x" * 5000, *PPG[:700], "oops", *PPG[700:]])
    with pytest.raises(InputError, match="line 702 has 'oops'") as caught:
        read(path, fs=50)
    assert len(str(caught.value)) < 200 + len(str(path))
