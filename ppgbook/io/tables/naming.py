"""What does a column's name say that it holds?"""

import re
from collections.abc import Iterable, Sequence

from ppgbook.checks.wording import argument
from ppgbook.io.options import Options
from ppgbook.recording import InputError

TIME = (
    r"time\w*|\w*stamp|date\w*|epoch|unix|elapsed|millis|micros|nanos|milli sec"
    r"|^(t|ts|sec|secs|seconds|ms)|(ppg|bvp|pleth|acc) t$|ts$"
)
TICKS = r"tick?s?|cycles|bytes?"
COUNTER = (
    r"^(samples?|index|idx|n|no|id|row|n?seq|sequence|packet|counter|unnamed)"
    r"( (count|counter|no|num|number|index|id|\d+))?$|^$"
)
NOT_A_SIGNAL = (
    r"ambient|status|quality|conf\w*|gain|current|flag|accuracy"
    r"|ma|hr|bpm|ibi|rate$|peaks|gyro?\w*|mag\w*"
)
# What is measured beside a PPG. Such a name counts unless it also sounds like one.
OTHER_SIGNALS = (
    r"e[ck]g|e[emo]g|^lead|^(ii|iii|mlii|av[rlf])$|eda|gsr|scl|electro\w*|conductance"
    r"|resp|rsp|respirat\w*|breath\w*|co 2|temp|temperature|skt|abp|audio"
    r"|^(trigger|marker|event)s?$|battery|distance|steps|calories|altitude"
    r"|blood pressure"
)
PPG = r"ppg|bvp|pleth\w*|photopleth\w*"
MAX_CHANNELS = 64  # a wider table is a stack of recordings, or of pieces of one
LONGEST_LIST = 240  # characters of names in one message
# Green light suffers least from motion, so it is preferred where there is a choice.
OPTICAL = (
    r"green|grn|pg",
    PPG,
    r"ir|infrared|red|pi|pr",
    r"^(channel|ch|led) \d+|wave(form)?",
)
PULSE = r"pulse?|cardiac"  # these may be a rate or an ECG, so they are a last resort
# Any of a camera's colours may be the only good one, so all three are used.
CAMERA = (r"r|red", r"g|green", r"b|blue")
# EDF cuts labels to 16 characters, which leaves only these words of some.
MOTION = r"[xyz]?acc([xyz]?|el\w*)|^(a|ac|gf) ?[xyz]|low noise|wide range"
# What a chest strap or an ECG gives, in order of preference.
REFERENCES = {
    "rates": r"hr|bpm|heart ?rate|pulse ?rate|^pulse",
    "intervals": r"rri?|r r|ibi|nni?|ppi|intervals?",
    "beats": r"r?peaks?|beats?|qrs",
}
UNITS = {
    "ns": r"ns|nano|nanos\w*",
    "us": r"us|µs|μs|usecs?|micro|micros\w*",
    "ms": r"ms|msecs?|milli|millis\w*",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes",
    "h": r"hours",
    "days": r"days",
}
# A column that has only a number: a table's with no header, or a matrix's.
UNNAMED = r"column \d+|.*\[\d+\]"


def words(name: str) -> str:
    """A name as lower-case words: ``Accel_LN_X1`` gives ``accel ln x 1``."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\d\W])(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def has(name: str, pattern: str) -> bool:
    """Whether a name has a whole word that matches."""
    return bool(re.search(rf"\b(?:{pattern})\b", words(name)))


def recognised(names: Sequence[str]) -> int:
    """How many of the names are usual ones."""
    return sum(has(name, "|".join([TIME, MOTION, *OPTICAL])) for name in names)


def is_other(name: str) -> bool:
    """Whether a column is named as some signal that is not a PPG."""
    others = f"{OTHER_SIGNALS}|{MOTION}|ambient|gyro?\\w*|mag|magneto\\w*"
    return has(name, others) and not has(name, f"{PPG}|green|^pulse")


def is_signal(name: str) -> bool:
    """Whether a column is named as a measurement, and so is no clock."""
    return is_other(name) or has(name, "|".join([NOT_A_SIGNAL, *OPTICAL]))


def is_counter(name: str) -> bool:
    """Whether a column only numbers the rows."""
    return bool(re.search(COUNTER, words(name)))


def is_unnamed(name: str) -> bool:
    """Whether nothing but its values can say what a column is."""
    return bool(re.fullmatch(UNNAMED, name)) and not recognised([name])


def time_unit_in(name: str) -> str | None:
    """The unit that a time column's name states, if any."""
    return next((unit for unit, pattern in UNITS.items() if has(name, pattern)), None)


def joined(parts: Iterable[str]) -> str:
    """As many parts as fit in a short message."""
    shown = ""
    for part in parts:
        if len(shown) > LONGEST_LIST:
            return f"{shown}, ..."
        shown += f", {part}" if shown else part
    return shown


def listed(names: Sequence[str]) -> str:
    """Names for a message, quoted so that no control character reaches a terminal."""
    return joined(repr(name[:40]) for name in names)


def named(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The columns that a user asked for, by name in any case or by number from 1."""
    found = []
    for want in [wanted] if isinstance(wanted, str) else map(str, wanted):
        matches = [i for i, name in enumerate(names) if name.lower() == want.lower()]
        matrix = f"{want.lower()}["
        parts = [i for i, name in enumerate(names) if name.lower().startswith(matrix)]
        if parts and not matches:  # every column of a matrix
            found += parts
            continue
        # A name that the header explains, such as CH2 (PPG), answers to its first part.
        short = f"{want.lower()} ("
        matches = matches or [
            i for i, n in enumerate(names) if n.lower().startswith(short)
        ]
        number = want.removeprefix("column ")
        if not matches and number.isdecimal() and 0 < int(number) <= len(names):
            matches = [int(number) - 1]
        if len(matches) != 1:
            problem = "several columns are" if matches else "no column is"
            raise InputError(
                f"{problem} called {want!r}; the columns are {listed(names)}. "
                "A column's number, from 1, will also do"
            )
        found += matches
    return found


def optical(names: Sequence[str]) -> list[list[int]]:
    """Groups of columns that may be the PPG, the most promising first."""
    other = f"{NOT_A_SIGNAL}|{TIME}|{MOTION}|ppgto\\w*"
    if any(name.lower().startswith("spo2") for name in names):
        other += "|pi|pr"  # an oximeter's perfusion index and pulse rate
    signals = [(i, name) for i, name in enumerate(names) if not has(name, other)]
    signals = [(i, name) for i, name in signals if not is_other(name)]
    camera = [[i for i, name in signals if has(name, kind)] for kind in CAMERA]
    if all(camera) and not any(has(name, "ir|infrared") for name in names):
        return [sorted({i for colour in camera for i in colour})]
    groups = [[i for i, name in signals if has(name, kind)] for kind in OPTICAL]
    pulses = [i for i, name in signals if has(name, f"({PULSE})$")]
    return [group for group in groups if group] or [pulses] * (len(pulses) == 1)


def motion(names: Sequence[str]) -> list[int]:
    """The axes of one accelerometer: of several, the wrist's or else the first."""
    other = f"{NOT_A_SIGNAL}|{TIME}"
    signals = {i: name for i, name in enumerate(names) if not has(name, other)}
    found = [i for i, name in signals.items() if has(name, MOTION)]
    if not found:
        bare = [i for i, name in signals.items() if has(name, "^[xyz]")]
        return bare if len(bare) == 3 else []
    found = [i for i in found if has(names[i], "wrist")] or found
    if len(found) <= 3:
        return found
    sensors: dict[str, list[int]] = {}
    for i in found:
        sensors.setdefault(re.sub("[xyz]", "", words(names[i])), []).append(i)
    axes = next((axes for axes in sensors.values() if len(axes) == 3), None)
    if axes is None:
        raise InputError(
            f"cannot tell which of {listed([names[i] for i in found])} are the three "
            f"axes; name them with {argument('acc_columns')}"
        )
    return axes


def has_usual(names: Sequence[str], options: Options) -> bool:
    """Whether what the reader is after is here, under a usual name."""
    if options.on_table:
        return any(has(name, "|".join(REFERENCES.values())) for name in names)
    return bool(optical(names) if options.want_ppg else motion(names))
