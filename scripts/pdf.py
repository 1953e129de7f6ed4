"""Print the built site as one PDF, through Chromium, and link the site to it."""

import posixpath
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from string import Template
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Page
from pypdf import PdfReader

from scripts import HTML, PAGES, ROOT
from scripts.browser import chromium, chromium_path, served

PDF = HTML / "ppgbook.pdf"
PLACE_FOR_LINK = "<!-- pdf -->"  # on the landing page; filled once there is a PDF
LINK = f'<p>The whole book is also <a href="../{PDF.name}">one PDF</a>, to print.</p>'
NOT_PRINTED = ("the imports", "the working")  # folded code that teaches nothing
PAGE = Template("""<!DOCTYPE html>
<html lang="en" data-theme="light">
<meta charset="utf-8">
<title>$title</title>
<link rel="stylesheet" href="_static/pygments.css">
<link rel="stylesheet" href="_static/print.css">
$mathematics
<header><p class="title">$title</p><p>$author</p></header>
<nav><h1>Contents</h1>$contents</nav>
$articles
</html>
""")
FILL_CONTENTS = """numbers => document.querySelectorAll('nav p').forEach(line => {
    line.lastChild.textContent = numbers[line.firstChild.getAttribute('href').slice(1)]
})"""


def anchor(page: str, fragment: str = "") -> str:
    """A name for a place in one page that no other page uses."""
    return f"{posixpath.basename(page)}--{fragment}"


def relink(article: Tag, page: str) -> None:
    """Make a page's anchors, links and images work inside the joined document."""
    folder = posixpath.dirname(page)
    for element in article.select("[id]"):
        element["id"] = anchor(page, str(element["id"]))
    article["id"] = anchor(page)
    for link in article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        if not address.scheme:
            target = address.path.removesuffix(".html") or page
            link["href"] = "#" + anchor(target, address.fragment)
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = posixpath.normpath(f"{folder}/{image['src']}")


def for_paper(article: Tag) -> None:
    """Unfold the solutions and the method's code, and stop each slider where it is."""
    unwanted = f".headerlink, .toctree-wrapper, p:has(> a[href$='{PDF.name}'])"
    controls = ".frames input, img[style*=':none'], a[download]"
    for element in article.select(f"{unwanted}, {controls}"):
        element.decompose()
    for label in article.select(".frames label"):
        label.insert(0, "Online, this figure has a slider. ")
        label.select("output")[0].insert_before("= ")
    for fold in article.select("details"):
        title = fold.select_one("summary .collapsed") or fold.select_one("summary")
        assert title is not None
        words = title.get_text().strip().removeprefix("Show ")
        if words.startswith(NOT_PRINTED):
            words += ": see the notebook."
        else:
            fold["open"] = ""
        fold.select("summary")[0].string = words[0].upper() + words[1:]


def contents(article: Tag) -> str:
    """A page's title and sections, as links with room for a page number."""
    lines = []
    for heading in article.select("h1, h2:has(.section-number)"):
        assert heading.parent is not None
        link = f'<a href="#{heading.parent["id"]}">{heading.get_text()}</a>'
        lines.append(f'<p class="{heading.name}">{link}<span></span></p>')
    return f"<div>{''.join(lines)}</div>"


def joined(folder: Path, pages: Sequence[str]) -> str:
    """These pages of the site in one document."""
    articles, mathematics = [], ""
    for page in pages:
        soup = BeautifulSoup((folder / f"{page}.html").read_text(), "html.parser")
        if scripts := [s for s in soup.select("script") if "mathjax" in str(s)]:
            mathematics = "".join(map(str, scripts)).replace('src="../', 'src="')
        articles.append(soup.select("article.bd-article")[0])
        for_paper(articles[-1])
        relink(articles[-1], page)
    return PAGE.substitute(
        title=articles[0].select("h1")[0].get_text(),
        author="The ppgbook contributors",
        mathematics=mathematics,
        contents="".join(map(contents, articles[1:])),
        articles="\n".join(map(str, articles)),
    )


def printed(page: Page) -> bytes:
    """The open document as a PDF, with bookmarks."""
    return page.pdf(
        prefer_css_page_size=True, print_background=True, outline=True, tagged=True
    )


def page_numbers(pdf: bytes) -> dict[str, int]:
    """The page on which each anchor fell."""
    reader = PdfReader(BytesIO(pdf))
    return {
        unquote(name.lstrip("/")): (reader.get_destination_page_number(place) or 0) + 1
        for name, place in reader.named_destinations.items()
    }


def print_book(folder: Path, target: Path, pages: Sequence[str] = PAGES) -> None:
    """Print the site in a folder. A first printing finds the contents' pages."""
    source = folder / "print.html"
    source.write_text(joined(folder, pages))
    try:
        with served(folder) as address, chromium() as browser:
            page = browser.new_page()
            page.emulate_media(media="print")
            page.goto(address + source.name, timeout=300_000)
            page.evaluate("async () => { await MathJax.startup.promise }")
            page.evaluate("async () => { await document.fonts.ready }")
            if page.locator("mjx-merror, .math:not(:has(mjx-container))").count():
                raise SystemExit("some of the mathematics could not be typeset")
            page.evaluate(FILL_CONTENTS, page_numbers(printed(page)))
            target.write_bytes(printed(page))
    finally:
        source.unlink()


def main() -> None:
    if not chromium_path():
        raise SystemExit("the PDF is printed by Chromium: put chromium on the PATH")
    print_book(HTML, PDF)
    landing = HTML / f"{PAGES[0]}.html"
    landing.write_text(landing.read_text().replace(PLACE_FOR_LINK, LINK))
    print(f"The PDF is in {PDF.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
