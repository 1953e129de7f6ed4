"""A sampling rate that a file states, in a comment or in a variable."""

import re
from collections.abc import Mapping, Sequence

from ppgbook.readers import columns

RATE = r"sampl(e|ing)?[ _-]?(rate|freq(uency)?)|frame[ _]?rate|fs|srate|sfreq|fps"
STATED = re.compile(
    rf"(?<![a-z])(?:{RATE}|sampled at)"
    r"(?P<between>(?:[\s\"':=,;()\[\]]|k?hz|in|is|of)*)"
    r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(?P<unit>[a-z]*)",
    re.I,
)
OTHER_SENSORS = r"ecg|ekg|eda|gsr|temp\w*|resp\w*|gyro?\w*|mag\w*|hr|imu"


def for_signal(rates: Mapping[str, float], want_ppg: bool) -> float | None:
    """Of rates under their labels, the one that is this signal's or else anyone's."""
    pulse, motion = "|".join(columns.OPTICAL), columns.MOTION
    own, other = (pulse, motion) if want_ppg else (f"{motion}|imu", pulse)
    found = {rate for label, rate in rates.items() if columns.has(label, own)} or {
        rate
        for label, rate in rates.items()
        if not columns.has(label, f"{other}|{OTHER_SENSORS}")
    }
    return found.pop() if len(found) == 1 else None


def in_comments(lines: Sequence[str], want_ppg: bool) -> float | None:
    """The rate in Hz that the lines above a table give, if they leave no doubt."""
    if re.search(r"sample.?av(era)?g|decimat|downsampl", " ".join(lines), re.I):
        return None  # the rows come more slowly than the stated rate
    rates: dict[str, float] = {}
    heading = ""  # such as "# Accelerometer", on the line above
    for line in lines:
        for found in STATED.finditer(line):
            unit = found["unit"].lower()
            if unit in ("ms", "us", "s", "sec", "g", "bit", "bits"):
                continue  # an interval, or a full scale
            scale = (
                1000 if "khz" in found["between"].lower() or unit in ("k", "khz") else 1
            )
            number = re.sub(r",(?=000$)", "", found["number"]).replace(",", ".")
            label = re.split(r"[,;{]|\d", line[: found.start()])[-1]
            label = label if columns.words(label) else heading
            rates[f"{label} {len(rates)}"] = scale * float(number)
        heading = "" if re.search(r"[:=]\s*\w", line) else line
    return for_signal(rates, want_ppg)


def is_rate_name(name: str) -> bool:
    """Whether a variable that holds one number is called like a sampling rate."""
    bare = columns.words(name) in ("rate", "sr", "freq", "frequency", "hz")
    return bare or columns.has(name, RATE)
