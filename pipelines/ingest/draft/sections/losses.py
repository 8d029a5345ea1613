"""An outage list's MW lost, MW still available and capacity. Taking one for another turns every derating round."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, row_keys, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import POWERS, possible_keys, shown, stated_measure

_NO_POWER = r"status|hours|days|minutes|qualif|\brate$|count"
_NO_POWER += f"|{words.DURATION}|{words.ENERGY}|{words.CODE}|{words.REVISION}"
_MEANINGS = ("derated", "available", "capacity")
_MOST_ASKED = 6


def amount_columns(section: Section, names: list[Column], known: KnownUnits) -> dict[str, Column | None]:
    """By key, those whose meaning and unit of measure the file shows. It asks for the others."""
    columns = [
        column
        for column in amounts(section.table)
        if (column.measure in POWERS and not column.says("qualif")) or not (column.measure or column.says(_NO_POWER))
    ]
    measures = {column: _measure(section, column, names, known) for column in columns}
    telling = "|".join((words.LOST, words.AVAILABLE, words.CAPACITY, words.POWER, "quantity|qty|^value$"))
    columns = [it for it in columns if it.measure or it.says(telling)] or [
        it for it in columns if _fits(it, names, known)
    ]
    chosen = _chosen(columns, names)
    if not (all(measures[it] for it in chosen.values() if it) or {*columns} <= {*chosen.values()}):
        chosen = dict.fromkeys(_MEANINGS)  # to ask only for a unit would vouch for the choice among the columns
    stated = [measure for column in filter(None, chosen.values()) if (measure := measures[column])]
    judged: dict[str, Column | None] = {f"{name}_mw": None for name, column in chosen.items() if not column}
    for name, column in chosen.items():
        if column and (measure := measures[column] or (stated[0] if stated and _add_up(chosen) else "")):
            judged[f"{name}_{measure}"] = column
        elif column:
            keys = [f"{name}_mw", f"{name}_kw"]
            section.ask(f"In which unit is {shown(column)}?", ("columns",), keys, column.mapped_as)
    if chosen["derated"] or chosen["available"]:
        return judged
    shares = [it for it in saying(amounts(section.table), words.LOST, but=words.AVAILABLE) if it.measure == "pct"]
    for column in [] if shares else [it for it in columns if it is not chosen["capacity"]][:_MOST_ASKED]:
        order = _MEANINGS[::-1] if _is_steady(column, names) and not chosen["capacity"] else _MEANINGS
        text = f"Is {shown(column)} the MW lost (derated), the MW still available, or the unit's capacity?"
        section.ask(text, ("columns",), [f"{name}_{measures[column] or 'mw'}" for name in order], column.mapped_as)
    return {key: it for key, it in (*judged.items(), ("derated_pct", next(iter(shares), None))) if it}


def _chosen(columns: list[Column], names: list[Column]) -> dict[str, Column | None]:
    """By their headers, as far as the numbers bear those out. `Available MW after outage` is what is left."""
    available = saying(columns, words.AVAILABLE)
    lost = [it for it in saying(columns, words.LOST) if it not in available]
    sizes = saying([it for it in columns if it not in (*lost, *available)], words.CAPACITY)
    tests = (lambda it: it.filled > 0.5, lambda it: not it.says(r"gross|brut"), lambda it: not it.says(words.EXPECTED))
    chosen = {"derated": next(iter(narrowed(lost, *tests)), None)}
    chosen["available"] = next(iter(narrowed(available, *tests)), None)
    parts = list(filter(None, chosen.values()))
    whole = [it for it in sizes if _bounds(it, parts)]
    if sizes and not whole:  # the headers mislead, so none of them is trusted
        return dict.fromkeys(_MEANINGS)
    capacities = [it for it in whole if _is_steady(it, names)] or (whole if parts else [])
    return chosen | {"capacity": next(iter(narrowed(capacities, *tests)), None)}


def _bounds(capacity: Column, parts: list[Column]) -> bool:
    """Whether it is seldom zero, and seldom well below what is lost or left in the same unit of measure."""
    alike = [it.numbers for it in parts if it.measure == capacity.measure]
    below = np.any([capacity.numbers == 0, *(1.25 * capacity.numbers < part for part in alike)], axis=0)
    return bool(below.mean() < 0.15)


def _add_up(chosen: dict[str, Column | None]) -> bool:
    """Whether the loss and what is left make up the capacity, which they can only in one unit of measure."""
    lost, left, capacity = (chosen[name] for name in _MEANINGS)
    if not (lost and left and capacity):
        return False
    return bool(np.isclose(lost.numbers + left.numbers, capacity.numbers, rtol=0.02).mean() > 0.8)


def _is_steady(column: Column, names: list[Column]) -> bool:
    """Whether it hardly changes between the rows of a unit."""
    by_unit = pd.Series(column.numbers).groupby(row_keys(names) if names else np.zeros(len(column.codes)))
    return bool((by_unit.min() >= 0.8 * by_unit.max()).mean() > 0.8)


def _fits(column: Column, names: list[Column], known: KnownUnits) -> bool:
    """Whether a column whose header tells nothing is of the size of the units' capacities."""
    shares = known.peak_shares(names[0], column) if names else []
    return bool(shares) and len(column.values) > 2 and bool(np.median(shares) > 0.2) and max(shares) < 1.25


def _measure(section: Section, column: Column, names: list[Column], known: KnownUnits) -> str:
    """The unit of measure that the file states, or the only one that fits the unit table; else ""."""
    if (stated := stated_measure(section.table, column)[0]) in POWERS:
        return stated
    shares = known.peak_shares(names[0], column) if names else []
    return possible[0] if shares and len(possible := possible_keys(POWERS, shares, column.highest)) == 1 else ""
