"""What the reference page lists has an example, and the example runs."""

import doctest
import inspect

import pytest

import ppgbook
from ppgbook.datasets import spc2015
from ppgbook.evaluation.benchmark import benchmark

PUBLIC = [getattr(ppgbook, name) for name in ppgbook.__all__]
LISTED = [*PUBLIC, ppgbook.Monitor.push, benchmark, spc2015]
PLAIN = [ppgbook.InputError, ppgbook.Reading]


@pytest.mark.parametrize("thing", [x for x in LISTED if x not in PLAIN])
def test_the_example_runs(thing, request, tmp_path, monkeypatch):
    if thing in (spc2015, ppgbook.compare):
        request.getfixturevalue("trials")  # which skips, if there are no data
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(thing)
    example = doctest.DocTestParser().get_doctest(text, {}, thing.__name__, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example)
    assert attempted and not failed
    assert inspect.isclass(thing) or "Returns:" in text
