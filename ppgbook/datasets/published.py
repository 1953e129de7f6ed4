"""Estimates that other authors saved and released."""

import zipfile
from io import BytesIO

import numpy as np
from scipy.io import loadmat

from ppgbook.datasets.download import fetch
from ppgbook.recording import Floats

# The order of traces 13 to 22 in Galli et al.'s Table II.
GALLI_TESTS = "01_T01 02_T01 03_T02 04_T02 05_T02 06_T01 07_T02 08_T01 02_T02 06_T02"


def _load(archive: str, member: str) -> dict[str, Floats]:
    with zipfile.ZipFile(fetch(f"published/{archive}")) as opened:
        return loadmat(BytesIO(opened.read(member)))


def galli_measurements() -> dict[str, Floats]:
    """Galli's raw estimates, (windows, 2), by recording, in her table's order."""
    members = {f"DATA_{n:02}_TYPE0{min(n, 2)}": f"TR{n}" for n in range(1, 13)}
    members |= {f"TEST_S{t}": f"S{n:02}" for n, t in enumerate(GALLI_TESTS.split(), 1)}
    saved = {
        name: _load("DATI_INTERMEDI.zip", f"DATI_INTERMEDI/{member}.mat")
        for name, member in members.items()
    }
    return {name: np.vstack([z["z_ppg1"], z["z_ppg2"]]).T for name, z in saved.items()}


def wfpv_estimates(name: str, *, viterbi: bool = False) -> Floats:
    """Temko's estimates for an SP Cup recording: causal, or decoded offline."""
    member = f"Result_{name}_DATA_WFPV{'_VD' if viterbi else ''}.mat"
    return _load("RESULTS.zip", member)["BPM_est"].ravel().astype(float)
