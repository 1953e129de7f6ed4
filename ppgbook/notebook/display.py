"""Sentences, tables, figures and sliders that work in Jupyter and on a static page."""

import os
from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from io import BytesIO
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, Markdown, display

PIXELS_PER_INCH = 100  # on the page, so that type has one size in every figure
# Shows the frame that the handle is at. It needs no kernel and no other script.
ON_INPUT = (
    "const box = this.closest('.frames'), images = box.querySelectorAll('img');"
    "images.forEach((image, k) => image.style.display = k == this.value ? '' : 'none');"
    "box.querySelector('output').textContent = images[this.value].dataset.value;"
)


def say(text: str) -> None:
    """Show a sentence, in Markdown, whose numbers were computed."""
    display(Markdown(text))


def markdown_table(frame: pd.DataFrame, digits: int = 2) -> str:
    """A table in Markdown, with its index first and numbers to the right."""

    def cell(value: Any) -> str:
        if pd.isna(value):
            return "–"
        text = f"{value:.{digits}f}" if isinstance(value, float) else str(value)
        return text.replace("|", "\\|")

    rules = ["--:" if kind.kind in "fi" else ":--" for kind in frame.dtypes]
    rows = [[frame.index.name or "", *frame.columns], [":--", *rules]]
    rows += [list(row) for row in frame.itertuples()]
    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in rows)


def _caption(text: str) -> None:
    """Show a caption with its number, which ends at the first full stop, in bold."""
    if text:
        number, _, words = escape(text).partition(". ")
        display(HTML(f'<p class="legend-text"><b>{number}.</b> {words}</p>'))


def captioned(markdown: str, caption: str) -> None:
    """Show Markdown under a caption."""
    _caption(caption)
    say(markdown)


def table(frame: pd.DataFrame, digits: int = 2, caption: str = "") -> None:
    """Show a table, under its caption."""
    captioned(markdown_table(frame, digits), caption)


def _image(alt: str, dpi: int = 130, attributes: str = "") -> str:
    """The current figure as an HTML image. The figure is closed."""
    picture = BytesIO()
    plt.savefig(picture, format="webp", dpi=dpi, pil_kwargs={"quality": 85})
    plt.close()
    source = "data:image/webp;base64," + b64encode(picture.getvalue()).decode()
    return f'<img class="plot" src="{source}" alt="{escape(alt)}" {attributes}>'


def show(alt: str, caption: str = "") -> None:
    """Show the current figure, with text for those who cannot see it."""
    width = min(800, round(PIXELS_PER_INCH * plt.gcf().get_figwidth()))
    display(HTML(_image(alt, attributes=f'style="width:100%;max-width:{width}px"')))
    _caption(caption)


def slider(
    draw: Callable[[Any], object],
    values: Iterable[Any],
    label: str,
    alt: str,
    start: int = 0,
    caption: str = "",
) -> None:
    """Show ``draw(value)`` under a slider, starting at the value with this index.

    In a live kernel it is an ipywidgets slider that draws as it moves. While the book
    is built (``PPGBOOK_STATIC=1``), every frame is drawn once and put in the page.
    """
    values = list(values)

    def frame(index: int, hidden: bool = False) -> str:
        draw(values[index])
        style = "width:100%;max-width:800px" + (";display:none" if hidden else "")
        attributes = f'data-value="{escape(str(values[index]))}" style="{style}"'
        return _image(f"{alt} ({label}: {values[index]})", 100, attributes)

    if os.environ.get("PPGBOOK_STATIC") == "1":
        frames = "".join(frame(k, hidden=k != start) for k in range(len(values)))
        handle = (
            f'<input type="range" min="0" max="{len(values) - 1}" value="{start}" '
            f'autocomplete="off" oninput="{escape(ON_INPUT)}">'
        )
        readout = f"<output>{escape(str(values[start]))}</output>"
        control = f"<label>{escape(label)} {handle} {readout}</label>"
        display(HTML(f'<div class="frames">{control}{frames}</div>'))
        _caption(caption)
        return

    import ipywidgets

    picture = ipywidgets.HTML(frame(start))
    live = ipywidgets.SelectionSlider(
        options=[str(value) for value in values],
        index=start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "36em", "max_width": "95%"},
    )
    live.observe(lambda change: setattr(picture, "value", frame(change.new)), "index")
    display(ipywidgets.VBox([live, picture]))
    _caption(caption)
