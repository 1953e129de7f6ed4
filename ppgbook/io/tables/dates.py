"""What time, in seconds, does a written date or time of day stand for?"""

import re
from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd

from ppgbook.io.clock import DAY_S, UNIX_EPOCH
from ppgbook.io.stamps import HOUR_S
from ppgbook.recording import Floats

ZERO = pd.Timestamp(UNIX_EPOCH).as_unit("s")  # in ns, far dates would overflow
DATE = r"[\d./-]{6,10}|\d\d?[ -][a-z]{3,9}[ -]\d{4}|[a-z]{3,9} \d\d?,? \d{4}"
MINUTES = r"(\d{1,4}):(\d\d[.,]\d+)"  # without the fraction it could be h:mm
OF_DAY = r"\d\d:\d\d:\d\d\.\d+"
CLOCK = re.compile(rf"(({DATE})[T _,]+)?\d{{1,2}}:\d\d:\d\d.{{0,48}}|{MINUTES}", re.I)
# Such as Z, CET, +0100, GMT+1, or +01:00[Europe/Paris].
ZONE = re.compile(
    r"^(?P<time>.*?\d:\d\d:\d\d(?:[.,:]\d+)?(?: ?[AP]M)?) ?(?:Z|UTC|[A-Z]{2,4}T)?"
    r"(?P<sign>[-+])?(?P<hours>\d\d?)?:?(?P<minutes>\d\d)?(?: ?[A-Z]{3,5}| ?[(\[].*)?$",
    re.I,
)


def _without_zone(text: pd.Series, first: str) -> tuple[pd.Series, Floats | float]:
    """Local times, and how far ahead of UTC each says that it is, in seconds."""
    found = ZONE.match(first)
    if not found or found["time"] == first:
        return text, 0.0
    zone = text.str.extract(ZONE)
    hours, minutes = (zone[k].astype(float).fillna(0) for k in ("hours", "minutes"))
    sign = np.where(zone["sign"].isin(["-"]), -1, 1)
    return zone["time"], sign * (HOUR_S * hours + 60 * minutes).to_numpy()


def origin_of(first: str) -> datetime:
    """When the seconds of ``parse_dates`` were zero, in any zone that a time names."""
    found = ZONE.match(first)
    if not found or not (found["sign"] or re.search("Z$|UTC|GMT", first, re.I)):
        return UNIX_EPOCH
    ahead_s = float(np.mean(_without_zone(pd.Series([first]), first)[1]))
    return datetime.fromtimestamp(
        0, timezone(timedelta(seconds=np.fmod(ahead_s, DAY_S)))
    )


def _named_month(text: pd.Series, iso: bool) -> Floats:
    text, form = (text.str.replace(",", "."), "ISO8601") if iso else (text, "mixed")
    dates = pd.to_datetime(text, format=form, utc=True, errors="coerce")
    return np.tile((dates - ZERO.tz_localize("UTC")).dt.total_seconds(), (2, 1))


def _all_figures(text: pd.Series) -> Floats:
    parts = text.str.upper().str.extract(
        r"^(?:(\d+)\D(\d+)\D(\d+)\D+)?(\d+):(\d\d):(\d\d(?:[.,:]\d+)?) ?([AP]M)?$"
    )
    counted = parts[5].str.extract(r"^(\d\d:)(\d{1,3})$")
    if counted[1].str.len().nunique() > 1:  # h:mm:ss:20 beside :100 is 20 ms, not 200
        parts[5] = counted[0] + counted[1].str.zfill(3)
    a, b, c, hour, minute, second = (
        parts[k].str.replace("[,:]", ".", regex=True).astype(float) for k in range(6)
    )
    hour = hour.where(parts[6].isna(), hour % 12 + 12 * parts[6].isin(["PM"]))
    of_day = (HOUR_S * hour + 60 * minute + second).to_numpy()
    if a.isna().all():
        return np.tile(of_day, (2, 1))
    year = c.where(c > 99, c + 2000)
    orders = [(a, b, c)] * 2 if a.max() > 31 else [(year, b, a), (year, a, b)]
    days = (
        pd.to_datetime({"year": y, "month": m, "day": d}, errors="coerce")
        for y, m, d in orders
    )
    return np.array([(d - ZERO).dt.total_seconds() + of_day for d in days])


def parse_dates(text: pd.Series) -> Floats:
    """Seconds, as two rows: with the day read before the month, and after it."""
    text = text.astype("string").str.strip()
    first = next(iter(text.dropna()), "")
    if re.fullmatch(MINUTES, first):  # a stopwatch may go on into hours
        text = text.str.replace(rf"^{MINUTES}$", r"0:\1:\2", regex=True)
        parts = text.str.extract(r"^(\d+):(\d+):(\d\d[.,]\d+)$")
        figures = [parts[k].str.replace(",", ".").astype(float) for k in range(3)]
        return np.tile(np.dot([HOUR_S, 60, 1], figures), (2, 1))
    if re.fullmatch(OF_DAY, first):  # the commonest form, which pandas reads faster
        quick = _named_month("1970-01-01 " + text, iso=True)
        if np.array_equal(np.isnan(quick[0]), text.isna()):
            return quick
    iso = first[:4].isdecimal() and first[4:5] == "-"
    if iso and re.search(r"\d(Z|[-+]\d\d:\d\d)$", first):
        return _named_month(text, iso)  # pandas reads such zones, and faster
    text, ahead_s = _without_zone(text, first)
    if iso or re.search("[a-z]{3}", first.split(":")[0], re.I):
        return _named_month(text, iso) - ahead_s
    return _all_figures(text) - ahead_s


def on_the_dial(text: str) -> float:
    """One time, in seconds since 12 o'clock, for a stream that cannot wait for more."""
    found = re.search(r"(?:(\d+):)?(\d+):(\d\d)(?:([.,:])(\d+))?", text)
    if not found:
        raise ValueError(text)
    hour, minute, second, mark, part = found.groups("0")
    part = part.zfill(3) if mark == ":" else part
    return HOUR_S * (int(hour) % 12) + 60 * int(minute) + float(f"{second}.{part}")


def settle_dates(readings: Floats) -> Floats:
    """Take the reading of the dates that spans the least time, and unwrap it.

    A time of day starts again at midnight, and minutes with no hour start each hour.
    """

    def span_s(times: Floats) -> float:
        return float(np.nanmax(times, initial=0) - np.nanmin(times, initial=np.inf))

    times = min(readings, key=lambda times: (np.isnan(times).sum(), span_s(times)))
    for cycle_s in (HOUR_S, DAY_S):
        if np.nanmax(times, initial=0) - np.nanmin(times, initial=0) <= cycle_s:
            wraps = np.diff(times, prepend=times[:1]) < -0.9 * cycle_s
            return times + cycle_s * np.cumsum(wraps)
    return times
