"""Execute the chapters, or only those named, and build the site."""

import argparse

from ppgbook.notebook.trials import real_data_problem
from scripts import CHAPTERS
from scripts.execute import data_of, run_chapters
from scripts.site import build_site


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help=", ".join(CHAPTERS))
    names = parser.parse_args().chapters or list(CHAPTERS)
    if unknown := set(names) - set(CHAPTERS):
        parser.error(
            f"no chapter {', '.join(unknown)}; choose from {', '.join(CHAPTERS)}"
        )
    if problem := real_data_problem(data_of(names)):
        print(
            f"No real data, so the chapters will run on SIMULATED data: {problem}",
            flush=True,
        )
    run_chapters(names, simulated=bool(problem))
    build_site(simulated=bool(problem))
    if problem:
        reason = " ".join(problem.split())
        print(f"It was built from SIMULATED data, for want of the real ones: {reason}")


if __name__ == "__main__":
    main()
