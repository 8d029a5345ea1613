"""Small helpers for messages."""

import difflib
import math
from collections.abc import Iterable


def counted(number: int, noun: str, plural: str = "") -> str:
    """`1 row`, `1,200 rows`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, or the first few and how many more."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that is most like `word`."""
    return difflib.get_close_matches(word, list(known), n=1, cutoff=0)[0]


def figure(value: float, lower: float | None = None, upper: float | None = None, extra_digits: int = 0) -> list[str]:
    """A value and any interval, with the digits they have earned: the interval's width has two, a lone value four."""
    ends = [] if lower is None or upper is None or math.isnan(lower + upper) or lower == upper else [lower, upper]
    width = ends[1] - ends[0] if ends else math.inf

    def text(number: float) -> str:
        if math.isinf(number):
            return "infinite"
        if number == 0:
            return "0"
        size = math.floor(math.log10(abs(number)))
        last = min(size - 1, math.floor(math.log10(width)) - 1) if math.isfinite(width) else min(size - 3, 0)
        last = max(last, size - 8) - extra_digits
        if size < -4 or size > 14:
            return f"{number:.{min(size - last, 2 + extra_digits)}e}"
        digits = f"{round(number, -last):,.{max(-last, 0)}f}"
        return digits.rstrip("0").rstrip(".") if "." in digits and not ends else digits

    return [text(number) for number in (value, *ends)]
