"""Tables whose rows take turns between sensors, with a tag to say which."""

import numpy as np
import pandas as pd

from ppgbook.readers import columns
from ppgbook.readers.layout import Layout, is_value
from ppgbook.recording import Bools, InputError

MAX_TAGS = 40
MIN_TURNS = 6  # a label that changes less often marks phases, such as rest and run
MIN_JUMP = 5.0  # a change of sensor moves the value this many times the usual step


def _takes_turns(tags: pd.Series, values: pd.Series) -> bool:
    """Whether the values are several series, which the tags tell apart."""
    turns: Bools = (tags != tags.shift()).to_numpy()[1:]
    numbered = all(map(is_value, tags.unique()))  # as a gain or a status may be
    if turns.sum() < max(MIN_TURNS, 0.02 * len(turns) * numbered):
        return False
    if columns.recognised(list(tags.unique())) > 1:
        return True
    # At a turn, the value leaps from the row above to where its own series left off.
    own_steps = values.groupby(tags).diff().abs()
    varying = (own_steps.groupby(tags).max() > 0).sum() > 1
    usual = max(own_steps.mean(), own_steps[1:][turns].median())
    jump = np.median(np.abs(np.diff(values))[turns])
    return bool(varying and values.nunique() > MAX_TAGS and jump > MIN_JUMP * usual)


def refuse_mixed_sensors(layout: Layout, signals: list[int]) -> None:
    """Raise if a signal's column holds different sensors in different rows."""
    rows = pd.DataFrame(layout.sample).fillna("").iloc[:, : len(layout.names)]
    for k, name in enumerate(layout.names[: rows.shape[1]]):
        measured = columns.has(name, columns.NOT_A_SIGNAL) or columns.recognised([name])
        if measured or not 1 < rows[k].nunique() <= MAX_TAGS:
            continue
        for signal in set(signals) & set(rows.columns) - {k}:
            values = pd.to_numeric(rows[signal].str.replace(",", "."), errors="coerce")
            tags = rows[k][values.notna()]
            if _takes_turns(tags, values.dropna()):
                raise InputError(
                    f"its rows are of several sensors: {name!r} marks them "
                    f"{columns.listed(list(tags.unique()))}. Put each sensor in a "
                    "file or a column of its own, with one sample to a row"
                )
