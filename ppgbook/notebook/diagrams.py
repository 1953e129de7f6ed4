"""Block diagrams, in the colours of the book's figures."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
from matplotlib.colors import to_rgba

from ppgbook import plots

Box = tuple[float, float, str, str]  # column, row from the top, text and colour
ROW_INCHES = 0.95


def boxes_and_arrows(
    boxes: Mapping[str, Box], arrows: Sequence[tuple[str, str]]
) -> None:
    """Draw named boxes on a grid, and an arrow for each (from, to) pair of names.

    The figure is narrow and its type is large, so that it can be read on a phone.
    """
    columns = max(box[0] for box in boxes.values())
    rows = max(box[1] for box in boxes.values())
    axes = plt.subplots(figsize=(7.5, ROW_INCHES * (rows + 1)))[1]
    axes.set(xlim=(-0.5, columns + 0.5), ylim=(rows + 0.5, -0.5))
    axes.set_axis_off()
    drawn = {}
    for name, (column, row, text, colour) in boxes.items():
        frame = {"boxstyle": "round,pad=0.4", "fc": to_rgba(colour, 0.15), "ec": colour}
        drawn[name] = axes.text(
            column, row, text, ha="center", va="center", size=12, bbox=frame
        )
    for start, end in arrows:
        style = {
            "arrowstyle": "-|>",
            "color": plots.REFERENCE,
            "patchA": drawn[start].get_bbox_patch(),
            "patchB": drawn[end].get_bbox_patch(),
        }
        axes.annotate("", boxes[end][:2], boxes[start][:2], arrowprops=style)
