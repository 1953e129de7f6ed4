"""Record the chapters' scores in book/results, and refresh what is made from them."""

import shutil
from collections.abc import Sequence

from ppgbook.notebook.trials import real_data_problem
from scripts import (
    CHAPTERS,
    READ_RESULTS,
    READ_RIVALS,
    RESULTS,
    SCORES,
    headline,
    written_by,
)
from scripts.execute import data_of, run_chapters


def record(names: Sequence[str]) -> None:
    """Run these chapters on real data, and keep what they wrote."""
    run_chapters(names, simulated=False)
    for name in names:
        for path in written_by(name, SCORES):
            shutil.copy(path, RESULTS)


def main() -> None:
    if problem := real_data_problem(data_of(CHAPTERS)):
        raise SystemExit(f"results are never recorded from simulated data: {problem}")
    record([name for name in CHAPTERS if name not in (*READ_RESULTS, *READ_RIVALS)])
    record(READ_RESULTS)
    headline.write()
    record(READ_RIVALS)
    print("Recorded. Read `git diff` before you commit.")


if __name__ == "__main__":
    main()
