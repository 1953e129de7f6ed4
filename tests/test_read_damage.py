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


def test_a_vast_name_makes_no_vast_message(tmp_path):
    path = write(tmp_path, ["x" * 5000, *PPG[:700], "oops", *PPG[700:]])
    with pytest.raises(InputError, match="line 702 has 'oops'") as caught:
        read(path, fs=50)
    assert len(str(caught.value)) < 200 + len(str(path))
