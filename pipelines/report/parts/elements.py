"""What the page is made of. Every string here is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from firmwatt.pipelines.report.parts.diagrams import Diagram

Chart = dict[str, Any]
"""A plotly figure: `data` and `layout`."""


@dataclass(frozen=True)
class Figure:
    """A key number with its unit, and below it its interval or other detail."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Shaded:
    """A table cell that is tinted in proportion to a share from 0 to 1, with a smaller line below its text."""

    text: str
    share: float
    detail: str = ""


@dataclass(frozen=True)
class Grid:
    """A table. The first `text_columns` hold words, and the rest numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Shaded]]
    text_columns: int = 1


@dataclass(frozen=True)
class Block:
    """A chart, table or diagram, with the sentence that says what to read from it.

    A `folded` block opens on a click. `panel` names one of the page's two interactive panels, and `data` feeds it.
    A `tag` stands before the title, and stands out if it is `grave`.
    """

    title: str
    reading: str
    chart: Chart | None = None
    grid: Grid | None = None
    diagram: Diagram | None = None
    lines: Sequence[str] = ()
    panel: str = ""
    data: dict[str, Any] | None = None
    wide: bool = False
    folded: bool = False
    tag: str = ""
    grave: bool = False


@dataclass(frozen=True)
class Section:
    """A subject. Figures and blocks that are None are left out, and so is a section with nothing in it."""

    anchor: str
    title: str
    intro: str = ""
    figures: Sequence[Figure | None] = ()
    blocks: Sequence[Block | None] = ()


@dataclass(frozen=True)
class Answer:
    """One of the first screen's five answers. `anchor` is the section that has the detail."""

    question: str
    answer: str
    figures: Sequence[Figure | None] = ()
    lines: Sequence[str] = field(default_factory=list)
    anchor: str = ""
