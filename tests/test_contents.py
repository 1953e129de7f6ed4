"""A method needs a module, a chapter and an entry. The lists follow from those."""

from pkgutil import iter_modules

import pytest

from ppgbook import methods
from scripts import CHAPTERS, contents


def test_the_lists_are_up_to_date():
    assert list(contents.listed()) == [], "run make sync"


def test_every_methods_module_has_an_entry_and_a_chapter():
    modules = {module.name for module in iter_modules(methods.__path__)}
    assert modules - {"catalogue"} == {n.replace("-", "_") for n in methods.CATALOGUE}
    assert {entry.chapter for entry in methods.CATALOGUE.values()} <= set(CHAPTERS)


def test_new_chapters_join_the_contents_after_the_one_before():
    line = "  - file: notebooks/{}\n".format
    toc = line("01-a") + "- caption: Next\n" + line("04-d")
    expected = toc.replace("- caption", line("02-b") + line("03-c") + "- caption")
    assert contents.with_chapters(toc, ["01-a", "02-b", "03-c", "04-d"]) == expected


def test_a_page_without_its_mark_is_refused():
    with pytest.raises(ValueError, match="no place marked for the chapters"):
        contents.with_part("A page.\n", "chapters", "1. One\n")


def test_a_list_that_is_out_of_date_is_noticed(monkeypatch):
    monkeypatch.setattr(contents, "chapter_list", lambda: "\n1. A new chapter\n\n")
    assert [path.name for path in contents.listed()] == ["README.md"]
