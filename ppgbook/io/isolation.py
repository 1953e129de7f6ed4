"""A second process, for a library whose compiled code can crash on a damaged file."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# It imports only what it is asked to call, so that it starts quickly.
SERVE = """
import pickle, sys
asked, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
sys.path = pickle.load(asked)
while True:
    function, arguments, keywords = pickle.load(asked)
    try:
        answer = function(*arguments, **keywords)
    except Exception as error:
        answer = error
    pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
    answers.flush()
"""


@contextmanager
def second_process() -> Iterator[Callable[..., Any]]:
    """Gives ``call(function, *arguments)``. A crash there raises an exception here."""
    command, pipe = [sys.executable, "-P", "-c", SERVE], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
    ) as process:
        asked, answers = process.stdin, process.stdout
        assert asked and answers
        pickle.dump(sys.path, asked)

        def call(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
            pickle.dump((function, arguments, keywords), asked)
            asked.flush()
            answer = pickle.load(answers)  # an EOFError, if the process has died
            if isinstance(answer, Exception):
                raise answer
            return answer

        try:
            yield call
        finally:
            process.kill()
