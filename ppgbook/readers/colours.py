"""Which of a file's colours to use, when the preferred one may be dark."""

from collections.abc import Iterable

from ppgbook.quality import NOISE_AT_MOST, rhythm
from ppgbook.readers.clock import Stream
from ppgbook.readers.columns import listed
from ppgbook.readers.options import Options


def liveliest(preferred: Stream, others: Iterable[Stream], options: Options) -> Stream:
    """The preferred colour, unless it is noise and another has twice its rhythm."""
    for other in others:
        own = rhythm(preferred.values, preferred.fs)
        if own > NOISE_AT_MOST:
            break
        if rhythm(other.values, other.fs) > 2 * own:
            options.report(f"{listed(preferred.names)}: no pulse, so left out")
            preferred = other
    return preferred
