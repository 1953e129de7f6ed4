import os

import pytest

from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.notebook.trials import load_trials, real_data_problem


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI sets PPGBOOK_NO_SKIPS, so that no check can go missing unnoticed."""
    report = yield
    if report.skipped and os.environ.get("PPGBOOK_NO_SKIPS") == "1":
        report.outcome, report.longrepr = "failed", f"may not skip: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def trials():
    """The SP Cup's 23, then BAMI-1's 25."""
    if real_data_problem():
        pytest.skip("needs the real recordings, which are not available")
    return load_trials(simulated=False)


@pytest.fixture(scope="session")
def other_trials():
    """The trials of the other sets that bayes is trained on."""
    data = ["dwl", "wrist", "bidmc", "mimic_af", "welltory"]
    if real_data_problem(data):
        pytest.skip("needs the real recordings, which are not available")
    return load_trials(simulated=False, data=data)


@pytest.fixture(scope="session")
def jog():
    """A simulated minute that every method should get right."""
    scene = Scene(60, heart_bpm=(118, 124), step_bpm=(160,), effort=(1,), artefact=0.7)
    return simulate(scene, seed=1)
