"""What the chapters use to load trials, keep scores and show things."""

from ppgbook.notebook import figures
from ppgbook.notebook.chapter import Chapter
from ppgbook.notebook.display import say, show, slider, solution, table

__all__ = ["Chapter", "figures", "say", "show", "slider", "solution", "table"]
