"""The lines of a drafted study that only its user can settle. They stop every run until then.

A value of "?" awaits its value. A key of "?" holds values that await their key, such as a status code or a column
whose unit of measure is unknown, and each is settled once another key in or below the same table holds it.
"""

from collections.abc import Iterator
from typing import Any

from firmwatt.pipelines.common.phrases import listed
from firmwatt.schemas.errors import InputError

OPEN = "?"
_FREE_TEXT = ("name", "delimiter", "rename", "na_values", "zero_values", "drop")


def refuse_open_lines(settings: dict[str, Any], where: str) -> None:
    """Removes from `settings` each key of "?" that is settled, and raises InputError for all that is still open."""
    if faults := list(_open_lines(settings, ())):
        way_out = "Edit the lines marked FILL IN, whose comments say how, or give each with --set KEY=VALUE."
        raise InputError("\n".join([*(f"{where}: {fault}" for fault in faults), way_out]))


def _open_lines(table: dict[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    waiting = _values(table.pop(OPEN, []))
    placed = _values(table)
    if left := [value for value in waiting if value not in placed]:
        place = f"[{'.'.join(path)}]" if path else "the study"
        yield f"{place} has yet to say what {listed(map(repr, left))} {'is' if len(left) == 1 else 'are'}."
    for key, value in table.items():
        if key in _FREE_TEXT:
            continue
        if isinstance(value, dict):
            yield from _open_lines(value, (*path, key))
        elif value == OPEN and path[-1:] != ("status",):
            yield f'{".".join((*path, key))} is still "{OPEN}".'


def _values(held: Any) -> list[str]:
    if isinstance(held, dict | list):
        return [value for part in (held.values() if isinstance(held, dict) else held) for value in _values(part)]
    return [str(held)]
