"""Lays out state diagrams: boxes and curved arrows, which the template writes as SVG."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

WIDTH = 440
_GAP = 4
_BEND = 30


@dataclass(frozen=True)
class Box:
    """A state, centred on x and y. `tone` is a class of the style sheet."""

    x: float
    y: float
    lines: Sequence[str]
    tone: str = "high"
    width: float = 116

    @property
    def height(self) -> float:
        return 14 + 15 * len(self.lines)


@dataclass(frozen=True)
class Move:
    start: str
    end: str
    text: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Arrow:
    path: str
    text: str
    x: float
    y: float
    dashed: bool


@dataclass(frozen=True)
class Diagram:
    boxes: Sequence[Box]
    arrows: Sequence[Arrow]
    height: float
    width: float = WIDTH


def diagram(boxes: Mapping[str, Box], moves: Iterable[Move]) -> Diagram:
    """Two arrows between the same boxes bend apart, and a lone one is straight."""
    moves = [move for move in moves if move.start != move.end]
    pairs = {(move.start, move.end) for move in moves}
    arrows = [_arrow(boxes[move.start], boxes[move.end], move, (move.end, move.start) in pairs) for move in moves]
    return Diagram(list(boxes.values()), arrows, max(box.y + box.height / 2 for box in boxes.values()) + _GAP)


def corners(count: int) -> list[tuple[float, float]]:
    """Places for up to four boxes, clockwise from the top left."""
    left, right, top, bottom = 72.0, WIDTH - 72.0, 34.0, 264.0
    return [(left, top), (right, top), (WIDTH / 2 if count == 3 else right, bottom), (left, bottom)][:count]


def _arrow(start: Box, end: Box, move: Move, bent: bool) -> Arrow:
    first, last = complex(start.x, start.y), complex(end.x, end.y)
    length = abs(last - first)
    bend = min(_BEND, length / 8) * (1.3 if move.text else 1) * bent
    control = (first + last) / 2 - 1j * (last - first) / length * bend
    first, last = _edge(start, control), _edge(end, control)
    # Long diagonals cross in the middle, so their labels stand nearer the start.
    t = 0.25 if start.x != end.x and start.y != end.y else 0.5
    place = (1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last
    path = "M{} Q{} {}".format(*(f"{point.real:.0f},{point.imag:.0f}" for point in (first, control, last)))
    return Arrow(path, move.text, round(place.real), round(place.imag), move.dashed)


def _edge(box: Box, towards: complex) -> complex:
    """Where the line from the box's centre towards a point leaves the box."""
    centre = complex(box.x, box.y)
    way = towards - centre
    reaches = ((box.width, way.real), (box.height, way.imag))
    return centre + way * min((size / 2 + _GAP) / abs(step) if step else math.inf for size, step in reaches)
