"""What a check of an assumption finds."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Evidence:
    """A test's p-value, how many events it rests on, and in words what departs most from the assumption."""

    p_value: float
    count: int
    departure: str
    times: float = 1.0
    """What was seen over what was expected, where the test has one such figure."""


class TooThin(Exception):
    """The log cannot test the assumption. The message says why."""


def strongest(tests: list[Evidence], otherwise: str) -> Evidence:
    """The test with the least p-value, corrected by Šidák's rule for having looked at them all."""
    if not tests:
        raise TooThin(otherwise)
    best = min(tests, key=lambda test: test.p_value)
    corrected = best.p_value * sum((1 - best.p_value) ** power for power in range(len(tests)))
    return replace(best, p_value=min(corrected, 1.0))
