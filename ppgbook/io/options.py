"""What a user can tell a reader, and what a reader hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ppgbook.checks.validation import CLOCK_TOLERANCE, VAST
from ppgbook.checks.wording import argument
from ppgbook.io.clock import SECONDS, Stream
from ppgbook.recording import InputError

Streams = tuple[Stream | None, Stream | None]  # the PPG and the acceleration


@dataclass(frozen=True)
class Options:
    """The arguments of ``read``, as they apply to one file."""

    report: Callable[[str], object]
    fs: float | None = None
    ppg_columns: Sequence[str] | None = None
    acc_columns: Sequence[str] | None = None
    time_column: str | None = None
    time_unit: str | None = None
    acc_fs: float | None = None
    waveform: bool = False
    want_ppg: bool = True
    want_acc: bool = True
    # Takes the file's table, as a loader and a layout, if no signal is wanted from it.
    on_table: Callable[..., object] | None = None
    notes: Sequence[str] = ()  # what a file beside this one says of it
    only_stated: bool = False  # ``fs`` is the file's own word, and the user gave none

    def __post_init__(self) -> None:
        if self.time_unit not in (None, *SECONDS):
            units = ", ".join(SECONDS)
            raise InputError(
                f"the time unit must be one of {units}, not {self.time_unit!r}"
            )

    @property
    def ignores_times(self) -> bool:
        return str(self.time_column or "").lower() == "none"

    @property
    def asked_columns(self) -> Sequence[str] | None:
        """The columns that the user named for this signal."""
        return self.ppg_columns if self.want_ppg else self.acc_columns

    @property
    def given_fs(self) -> float | None:
        """The rate given for this very signal, and not borrowed from the PPG."""
        return self.fs if self.want_ppg else self.acc_fs

    def with_rate(self, stated: float | None) -> "Options":
        """The options for a file that states its rate, which overrules the user's."""
        absurd = not stated or not 1 / VAST < stated < VAST
        if absurd or (self.ignores_times and self.given_fs):
            return self
        return replace(
            self, fs=stated, only_stated=self.only_stated or not self.given_fs
        )

    def check_stated_rate(self, stream: Stream) -> None:
        """Warn if the file contradicts the rate that was given."""
        if self.given_fs and abs(stream.fs / self.given_fs - 1) > CLOCK_TOLERANCE / 2:
            timed = stream.start_s is not None and not stream.wall_clock
            source = "the file's times give" if timed else "the file gives"
            self.report(
                f"warning: the stated rate is {self.given_fs:g} Hz, but {source} "
                f"{stream.fs:.5g} Hz; using {stream.fs:.5g} Hz. To overrule "
                "a time column, a comment or a variable, give "
                + argument("time_column", "none")
            )


class Incomplete(InputError):
    """The file may be sound, but the user must say more about it."""
