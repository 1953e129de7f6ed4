"""A JSON file beside a table that gives its rate and its columns, as in BIDS."""

import json
from dataclasses import replace
from pathlib import Path

from ppgbook.io.options import Options
from ppgbook.io.tables import stated_rate
from ppgbook.io.tables.layout import HEAD_BYTES


def sidecar_of(path: Path) -> Path:
    """Where it would be: ``run.json``, for ``run.tsv`` or ``run.tsv.gz``."""
    return path.parent / f"{Path(path.name.removesuffix('.gz')).stem}.json"


def with_sidecar(path: Path, options: Options) -> Options:
    """The options, with whatever a JSON file beside this one says of it."""
    sidecar = sidecar_of(path)
    try:
        if sidecar == path or not 0 < sidecar.stat().st_size < HEAD_BYTES:
            return options
        facts = json.loads(sidecar.read_bytes())
        lines = json.dumps(facts, indent=1).split("\n")
    except OSError:
        return options
    except (ValueError, RecursionError):
        options.report(f"warning: {sidecar.name!r} is not valid JSON, so it is unused")
        return options
    if stated := stated_rate.in_comments(lines, options.want_ppg):
        options.report(f"rate: {sidecar.name!r} says {stated:g} Hz")
    return replace(options.with_rate(stated), notes=[json.dumps(facts)])
