"""How readers' older copies of the chapters show their verdicts."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ppgbook.datasets import Trial
from ppgbook.notebook.display import say, table

COLUMNS = ["claim", "paper", "ours", "verdict", "reason"]


def verdict(theirs: float, ours: float) -> str:
    """One rule for every claim, each a quantity of which less is better."""
    if ours <= 1.1 * theirs:
        return "reproduced"
    return "partly" if ours <= 1.5 * theirs else "not reproduced"


def show_claims(claims: Sequence[Mapping[str, Any]]) -> None:
    """A table of claims and verdicts."""
    frame = pd.DataFrame(claims)[COLUMNS].rename(columns=str.capitalize)
    table(frame.assign(Verdict="**" + frame.Verdict + "**").set_index("Claim"))


class Verdicts:
    """The methods of ``Chapter`` that ``ppgbook.notebook.replication`` replaces."""

    simulated: bool
    spc: list[Trial]
    claims: list[dict[str, Any]]
    errata: list[str]

    def against_paper(self, columns: Mapping[str, pd.Series]) -> None:
        """Show scores recording by recording, leaving out empty columns."""
        frame = pd.DataFrame({k: v for k, v in columns.items() if len(v)})
        numbers = {trial.name: k for k, trial in enumerate(self.spc, start=1)}
        frame = frame.loc[[name for name in numbers if name in frame.index]]
        means = frame.mean()
        frame.index = [f"{numbers[name]}&nbsp;`{name}`" for name in frame.index]
        frame.loc["**Mean**"] = means
        table(frame.rename_axis("Recording"))

    def judge(self, *claims: tuple[str, float | tuple[str, float], float, str]) -> None:
        """Show and keep (claim, their figure, ours, reason), with a verdict on each.

        Where a paper gives only words, its figure is (the words, how we read them).
        """
        if self.simulated:
            say("*No verdict is given on simulated data.*")
            return
        self.claims = []
        for claim, theirs, ours, reason in claims:
            shown, figure = theirs if isinstance(theirs, tuple) else (theirs, theirs)
            self.claims.append(
                {"claim": claim, "paper": shown, "ours": round(float(ours), 4)}
                | {"verdict": verdict(figure, ours), "reason": reason}
            )
        show_claims(self.claims)

    def note_errata(self, *errata: str) -> None:
        """Show and keep what is misprinted or inconsistent in the paper."""
        if not self.simulated:
            self.errata = list(errata)
            say("**Errata**\n\n" + "\n".join(f"- {text}" for text in errata))
