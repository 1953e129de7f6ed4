"""EDF and BDF files, whose channels have labels and rates of their own."""

import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from ppgbook.checks.validation import check_duration
from ppgbook.io.clock import UNIX_EPOCH, Stream
from ppgbook.io.libraries import parsing
from ppgbook.io.options import Options, Streams
from ppgbook.io.tables.which_signals import as_stream, by_label
from ppgbook.recording import InputError


def read_edf(path: Path, options: Options, bdf: bool = False) -> Streams:
    """An EDF file, or its 24-bit form, BDF."""
    import edfio

    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        with parsing("EDF"):
            edf = (
                edfio.read_bdf(path)
                if bdf
                else edfio.read_edf(path, lazy_load_data=True)
            )
            duration_s, labels = edf.duration, list(edf.labels)
            broken = edf.reserved[3:5] == "+D" and not edf.is_continuous
    for complaint in complaints:
        options.report(f"warning: {complaint.message}")
    check_duration(duration_s)
    if broken:
        raise InputError("it is a discontinuous EDF+ file; export each part by itself")
    day, start_s = UNIX_EPOCH.date(), None
    with suppress(ValueError, IndexError):  # the date may be withheld
        day = edf.startdate
    with suppress(ValueError, IndexError):
        start_s = (datetime.combine(day, edf.starttime) - UNIX_EPOCH).total_seconds()
    if options.ignores_times:
        start_s = None

    def load(chosen: list[int]) -> Stream:
        with parsing("EDF"):
            signals = [edf.signals[k].data for k in chosen]
            rates = [edf.signals[k].sampling_frequency for k in chosen]
        stream = as_stream(signals, [labels[k] for k in chosen], rates)
        return replace(stream, start_s=start_s, wall_clock=True, origin=UNIX_EPOCH)

    return by_label(labels, load, options)
