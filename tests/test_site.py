"""The built pages, in headless Chromium, served on loopback."""

import re
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

from ppgbook.methods import CATALOGUE
from ppgbook.notebook.replication.claims import PAPERS, claims_of
from ppgbook.notebook.results import recorded
from scripts import HTML, PAGES, SCORES
from scripts.browser import chromium, chromium_path, served
from scripts.site import FORMER_ADDRESSES

pytestmark = pytest.mark.book
WITH_SLIDERS = (
    "ppg",
    "tracking",
    "comparison",
    *(e.chapter for e in CATALOGUE.values()),
)

PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container, script').forEach(e => e.remove());
    return copy.textContent;
}"""
TEXT = PROSE.replace("pre, code, ", "")


@pytest.fixture(scope="module")
def site():
    if not (HTML / "index.html").exists():
        pytest.skip("the book has not been built: run make test")
    with served(HTML) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        pytest.skip("the browser checks need chromium on the PATH")
    with chromium() as opened:
        yield opened


@pytest.fixture
def visit(browser, site):
    """Opens a page. A request that fails, or is for another host, fails the test."""
    contexts, faults = [], []

    def gate(route):
        if route.request.url.startswith(site):
            return route.continue_()
        faults.append(route.request.url)
        return route.abort()

    def visit(name, width=1280, scheme="light", query="", settle=True):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, color_scheme=scheme))
        page = contexts[-1].new_page()
        page.route("**/*", gate)
        page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
        page.goto(f"{site}{name}.html{query}")
        if settle:
            page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_clean(visit, site, name):
    page = visit(name)
    assert (HTML / f"{name}.html").stat().st_size < 4e6
    assert page.locator("mjx-merror, .stderr, .traceback, .problematic").count() == 0
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    prose = page.evaluate(PROSE)
    assert not re.findall(
        r".{0,30}(?:\$|\\[a-z(]|\*\*|`|\]\(|\| *:?--|\bnan\b).{0,30}", prose
    )
    assert not re.search(
        r"Traceback|Warning:|<Figure|<Axes",
        " ".join(page.locator(".cell_output").all_inner_texts()),
    )
    images = "all => all.filter(i => !i.naturalWidth || i.alt.length < 20).length"
    assert page.eval_on_selector_all("article img", images) == 0
    for link in set(
        page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    ):
        if link.startswith(site):
            parts = urlsplit(link)
            target = HTML / unquote(parts.path[1:])
            assert target.is_file(), link
            assert (
                not parts.fragment
                or f'id="{unquote(parts.fragment)}"' in target.read_text()
            ), link


@pytest.mark.parametrize(
    "name", [page for page in PAGES if page.endswith(WITH_SLIDERS)]
)
def test_sliders_change_their_figures(visit, name):
    boxes = visit(name).locator(".frames").all()
    assert boxes
    for box in boxes:
        before = box.locator("img:visible").get_attribute("src")
        box.locator("input").press("Home")
        assert box.locator("img:visible").get_attribute("src") != before
        expect(box.locator("output")).to_have_text(
            box.locator("img").first.get_attribute("data-value")
        )


@pytest.mark.parametrize("name", PAGES)
def test_a_phone_in_dark_mode(visit, name):
    page = visit(name, width=375, scheme="dark")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for image in page.locator("article img:visible").all():
        style = "i => [getComputedStyle(i).backgroundColor, getComputedStyle(i).filter]"
        assert image.evaluate(style) == ["rgb(255, 255, 255)", "none"]
        assert image.bounding_box()["width"] <= 375
    link = page.locator(".bd-sidenav a", has_text="Bibliography")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.scroll_into_view_if_needed()
    expect(link).to_be_in_viewport()


@pytest.mark.parametrize("former", FORMER_ADDRESSES)
def test_a_former_address_leads_to_its_chapter(visit, site, former):
    (present,) = [p for p in PAGES if p.endswith("-" + former.partition("-")[2])]
    page = visit(f"notebooks/{former}", query="#top", settle=False)
    page.wait_for_url(f"{site}{present}.html#top")


@pytest.mark.parametrize("method", PAPERS)
def test_the_report_shows_every_claim_and_all_the_working(visit, method):
    if recorded("replication", SCORES)["simulated"]:
        pytest.skip("a simulated build has no report")

    def letters(text):
        return re.sub(r"[^0-9A-Za-z]", "", re.sub(r"\$.*?\$", "", text))

    shown = letters(visit("notebooks/13-replication").evaluate(TEXT))
    result = recorded(method)
    notes = [row["reason"] for row in result["claims"]]
    for text in [*claims_of(method).claim, *notes, *result["report"].values()]:
        assert letters(text) in shown, text


def test_search(visit):
    page = visit("search", query="?q=Levinson")
    expect(page.locator("#search-results")).to_contain_text("CUMSPEC")


@pytest.mark.parametrize("name", [p for p in PAGES if p.startswith("notebooks")])
def test_simulated_pages_say_so_and_give_no_verdict(site, name):
    result, text = (
        recorded(name.partition("-")[2], SCORES),
        (HTML / f"{name}.html").read_text(),
    )
    assert ("<strong>Simulated data.</strong>" in text) == result["simulated"]
    assert not (result["simulated"] and (result["claims"] or ">Verdict<" in text))
