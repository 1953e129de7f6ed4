from dataclasses import replace

import joblib
import pytest
from distributed import Client

from ppgbook import estimate, evaluate
from ppgbook.cli import main, parser
from ppgbook.datasets import DATASETS
from ppgbook.datasets.simulation import Scene, simulate
from ppgbook.evaluation.benchmark import benchmark
from ppgbook.methods import CATALOGUE

TRIALS = [simulate(Scene(30), seed=seed) for seed in range(3)]


@pytest.mark.parametrize("method", CATALOGUE)
@pytest.mark.slow
def test_workers_change_no_result(method):
    one, two = (benchmark(TRIALS, method, jobs=jobs).aae_bpm for jobs in (1, 2))
    assert one.equals(two)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same():
    local = Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with local as client, joblib.parallel_config(backend="dask"):
        scattered = benchmark(TRIALS, "mispt", jobs=-1)
        own = evaluate(lambda r: estimate(r, method="mispt"), TRIALS, jobs=-1)
        assert own.aae_bpm.tolist() == scattered.aae_bpm.tolist() and own.causal.all()
        assert sum(
            client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )
    assert scattered.aae_bpm.equals(benchmark(TRIALS, "mispt").aae_bpm)


def test_the_report_says_what_is_in_sample(monkeypatch, capsys):
    monkeypatch.setitem(DATASETS, "spc2015", lambda: TRIALS)
    assert main(["benchmark"]) == 0
    rows = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    assert [m for m in CATALOGUE if "in-sample" in rows[m]] == ["carma", "bayes"]
    assert "treadmill" in rows["carma"]
    assert (
        rows["mispt"].split()[1] == f"{benchmark(TRIALS, 'mispt').aae_bpm.mean():.2f}"
    )


def test_a_set_with_no_accelerometer_and_some_unknown_rates(monkeypatch, capsys):
    still = simulate(Scene(30, effort=(0,), jerks=0, heart_bpm=(70,)))
    still.reference[:4] = float("nan")
    still = replace(still, recording=replace(still.recording, acc=None))
    monkeypatch.setitem(DATASETS, "bidmc", lambda: [still])
    assert main(["benchmark", "--dataset", "bidmc"]) == 0
    (row,) = capsys.readouterr().out.splitlines()[3:]
    assert row.split()[0] == "bayes" and float(row.split()[1]) < 1
    assert main(["benchmark", "--dataset", "bidmc", "--method", "mispt"]) == 2
    assert "bidmc has none" in capsys.readouterr().err


@pytest.mark.parametrize("name", DATASETS)
def test_the_command_offers_every_data_set(name):
    assert parser().parse_args(["benchmark", "--dataset", name]).dataset == name
