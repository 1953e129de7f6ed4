"""What sampling rate does a file state, in a comment or in a variable?"""

import re
from collections.abc import Mapping, Sequence

from ppgbook.io.clock import SECONDS, SLOWEST_FS
from ppgbook.io.tables import naming

RATE = r"sampl(e|ing)?[ _-]?(rate|freq(uency)?)|frame[ _]?rate|fs|srate|sfreq|fps"
STATED = re.compile(
    rf"(?<![a-z])(?:{RATE}|sampled at)"
    r"(?P<between>(?:[\s\"':=,;()\[\]]|k?hz|in|is|of)*)"
    r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(?P<unit>[a-z]*)",
    re.I,
)
INTERVAL = re.compile(
    r"(?P<before>(?:^interval=|sampl\w+[ _]?(?:interval|period))[\s\"':=,;]*)?"
    r"(?<![\d.,])(?P<number>\d*[.,]?\d+(?:e-\d+)?) ?(?P<unit>[muµ]?s)(?:ec|econds?)?"
    r"(?(before)\b|(?:/| per )sample)",
    re.I,
)
OTHER_SENSORS = r"ecg|ekg|eda|gsr|temp\w*|resp\w*|gyro?\w*|mag\w*|hr|imu"


def for_signal(rates: Mapping[str, float], want_ppg: bool) -> float | None:
    """Of rates under their labels, the one that is this signal's or else anyone's."""
    pulse, motion = "|".join(naming.OPTICAL), naming.MOTION
    own, other = (pulse, motion) if want_ppg else (f"{motion}|imu", pulse)
    found = {rate for label, rate in rates.items() if naming.has(label, own)} or {
        rate
        for label, rate in rates.items()
        if not naming.has(label, f"{other}|{OTHER_SENSORS}")
    }
    return found.pop() if len(found) == 1 else None


def in_comments(lines: Sequence[str], want_ppg: bool) -> float | None:
    """The rate in Hz that the lines above a table give, if they leave no doubt."""
    if re.search(r"sample.?av(era)?g|decimat|downsampl", " ".join(lines), re.I):
        return None  # the rows come more slowly than the stated rate
    rates: dict[str, float] = {}
    intervals: dict[str, float] = {}  # rates that are given as the time between samples
    heading = ""  # such as "# Accelerometer", on the line above
    for line in lines:
        for found in STATED.finditer(line):
            unit = found["unit"].lower()
            if unit in ("ms", "us", "s", "sec", "g", "bit", "bits"):
                continue  # an interval, or a full scale
            in_khz = "khz" in found["between"].lower() or unit in ("k", "khz")
            number = re.sub(r",(?=000$)", "", found["number"]).replace(",", ".")
            label = re.split(r"[,;{]|\d", line[: found.start()])[-1]
            label = label if naming.words(label) else heading
            rates[f"{label} {len(rates)}"] = float(number) * (1000 if in_khz else 1)
        step = INTERVAL.search(line[:200])
        if step and (size := float(step["number"].replace(",", "."))):
            unit_s = SECONDS[naming.time_unit_in(step["unit"]) or "s"]
            if (rate := round(1 / (size * unit_s), 6)) >= SLOWEST_FS:
                intervals[f"{line[: step.start()] or heading} {len(intervals)}"] = rate
        heading = "" if re.search(r"[:=]\s*\w", line) else line
    return for_signal(rates or intervals, want_ppg)


def is_rate_name(name: str) -> bool:
    """Whether a variable that holds one number is called like a sampling rate."""
    bare = naming.words(name) in ("rate", "sr", "freq", "frequency", "hz")
    return bare or naming.has(name, RATE)
