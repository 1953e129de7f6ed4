"""``ppgbook benchmark``: each method's error and CPU time on a data set."""

import argparse

import pandas as pd
from joblib import parallel_config
from threadpoolctl import threadpool_limits

from ppgbook.checks.own_method import Function, name_of
from ppgbook.checks.wording import to_stderr
from ppgbook.cli.estimate import check_outputs
from ppgbook.cli.method import file_of, method_named
from ppgbook.evaluation.benchmark import baseline_ms
from ppgbook.evaluation.comparing import compare
from ppgbook.evaluation.scoring import evaluate, in_sample, trials_of
from ppgbook.io.output import replacing
from ppgbook.methods import runnable
from ppgbook.recording import InputError


def _scores(method: str | Function, args: argparse.Namespace) -> pd.DataFrame:
    """A method's scores, on one thread. The book's own are known to be causal."""
    with threadpool_limits(1), parallel_config("loky", inner_max_num_threads=1):
        return evaluate(
            method,
            args.dataset,
            args.stress,
            args.jobs,
            check_causality=callable(method) or bool(args.out),
            report=to_stderr if callable(method) else lambda _: None,
        )


def run(args: argparse.Namespace) -> None:
    """Print each method's line as soon as it is known, and then compare the user's."""
    if args.jobs == 0:
        raise InputError("--jobs must be at least 1, or -1 for one per core")
    asked = list(dict.fromkeys(args.method or []))
    check_outputs([args.out] if args.out else [], [*filter(None, map(file_of, asked))])
    methods = [method_named(text) for text in asked]
    trials = [trial for _, trial in trials_of(args.dataset)]
    able = runnable(has_acc=trials[0].recording.acc is not None)
    if unable := [m for m in methods if isinstance(m, str) and m not in able]:
        raise InputError(
            f"{unable[0]} needs an accelerometer, and {args.dataset} has none"
        )
    names = [name_of(method) for method in methods] or able
    names = asked if len(set(names)) < len(names) else names

    baseline, tables, width = baseline_ms(), [], max(11, *map(len, names))
    groups = list(dict.fromkeys(trial.group for trial in trials))
    groups = groups if len(groups) > 1 else []
    print(
        f"{args.dataset}: {len(trials)} recordings; AAE in BPM; CPU time on one thread"
    )
    print(f"baseline (five full 601 x 400 SVDs): {baseline:.0f} ms per window")
    headings = [*groups, "all", "ms/window", "x faster"]
    print("method".ljust(width) + "".join(f"{heading:>11}" for heading in headings))
    for name, method in zip(names, methods or able, strict=True):
        tables.append(table := _scores(method, args).assign(method=name))
        ms = table.cpu_ms.sum(skipna=False) / table.windows.sum()
        parts = [*(table[table.group == group] for group in groups), table]
        figures = [*(part.aae_bpm.mean(skipna=False) for part in parts), ms]
        cells = "".join(f"{x:11.2f}" for x in figures) + f"{baseline / ms:11.0f}"
        note = in_sample(method, [args.dataset])
        note = "looks ahead" if table.causal.isin([False]).any() else note
        print(f"{name:{width}}{cells}  {note}".rstrip(), flush=True)

    scores = pd.concat(tables)
    if args.out:
        with replacing(args.out) as scratch:
            scores.to_csv(scratch, index=False)
    if len(failed := scores[scores.problem != ""]):
        raise InputError(f"{failed.recording.iloc[0]}: {failed.problem.iloc[0]}")
    for method, table in zip(methods, tables, strict=False):
        if callable(method):
            board = compare(table).to_string(
                index=False, float_format="%.3f", na_rep=""
            )
            print(
                f"\nbeside the leaderboard, with 95% intervals and Holm's p:\n{board}"
            )
