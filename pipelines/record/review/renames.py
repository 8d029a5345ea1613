"""Notices a unit whose name changes within the log, and which would otherwise count as two."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import day_text
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.study.toml_text import toml_value

_GAP_DAYS = 7
_ALIKE = 0.75
_MOST_COMPARED = 200


def renamed_units(names: list[str], first_day: NDArray, last_day: NDArray) -> Iterator[Finding]:
    """A warning for each unit whose log ends just before that of one with a like name begins."""
    for old in np.flatnonzero(last_day < first_day.max())[:_MOST_COMPARED]:
        heirs = np.flatnonzero((first_day > last_day[old]) & (first_day <= last_day[old] + _GAP_DAYS))
        likeness = {new: _likeness(names[old], names[new]) for new in heirs[:_MOST_COMPARED]}
        if likeness and likeness[new := max(likeness, key=likeness.__getitem__)] >= _ALIKE:
            message = (
                f"The log of {names[old]} ends on {day_text(last_day[old])}, and that of {names[new]} begins on "
                f"{day_text(first_day[new])}. They count as two units. If they are one, set "
                f"rename = {toml_value({names[old]: names[new]})} under [logs]."
            )
            yield Finding("warning", "renamed_unit", message, unit=names[old])


def _likeness(one: str, other: str) -> float:
    """Two names with different numbers are different units, however alike the rest is."""
    numbers = [[digits.lstrip("0") for digits in re.findall(r"\d+", name)] for name in (one, other)]
    if all(numbers) and numbers[0] != numbers[1]:
        return 0
    return SequenceMatcher(None, header_key(one[:100]), header_key(other[:100])).ratio()
