"""What ``--method`` names: one of the book's methods, or a function in a file."""

import runpy
import sys
from pathlib import Path

from ppgbook import methods
from ppgbook.checks.own_method import Function, described
from ppgbook.recording import InputError


def file_of(text: str) -> Path | None:
    """The file in ``FILE.py:FUNCTION``. None for anything else."""
    file = text.rpartition(":")[0] or text
    return Path(file) if file.endswith(".py") else None


def method_named(text: str) -> str | Function:
    """A method's name, once checked; or the function, once its file has been run."""
    if (file := file_of(text)) is None:
        methods.entry(text)
        return text
    if not file.is_file():
        raise InputError(f"cannot read {str(file)!r}: there is no such file")
    sys.path.insert(0, str(file.resolve().parent))  # it may import its neighbours
    try:
        defined = runpy.run_path(str(file))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{str(file)!r} raised {described(error, str(file))}"
        ) from None
    name = text.rpartition(":")[2]
    if not callable(defined.get(name)):
        raise InputError(f"{text!r} names no function of that file; write {file}:NAME")
    return defined[name]
