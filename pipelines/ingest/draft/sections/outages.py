"""The section of an outage list."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, row_keys, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import labels, name_columns
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import JUDGED, Section
from firmwatt.pipelines.ingest.draft.sections.measures import POWERS, possible_keys, shown, stated_measure
from firmwatt.pipelines.ingest.draft.sections.statuses import drop_cancelled, place_codes, status_column
from firmwatt.pipelines.ingest.draft.times import Span
from firmwatt.pipelines.ingest.logs import layouts
from firmwatt.pipelines.ingest.values.headers import Layout
from firmwatt.schemas.study.logs import Logs

Judged = dict[str, Column | list[Column] | None]
_TIME_UNITS = {"minutes": r"\bmin", "days": r"\bd(ays?|ias?)\b|jours|tage", "hours": r"\bh(ours?|rs?|oras?)?\b|heures"}
_NO_POWER = r"hours|days|minutes|qualif|\brate$|count"
_LARGEST_UNIT_MW = 5000


def draft_outages(section: Section, span: Span, known: KnownUnits) -> None:
    table = section.table
    section.set("layout", "outages")
    section.lists_outages = True
    unit, plant = name_columns(table, known)
    others = [column for column in labels(table) if column not in (unit, plant)]
    unit = unit or next(iter(saying(others, words.NAME, but=words.OWNER)), None)
    status = status_column([column for column in others if column is not unit], of_outages=True)
    causes = saying([it for it in others if it is not status], words.CAUSE)
    judged: Judged = {"unit": unit, "plant": plant, "status": status, "start": span.start}
    if span.date:
        section.set(("columns", "date"), span.date.mapped_as, JUDGED)
    if span.interval_minutes:
        section.set("interval_minutes", span.interval_minutes, "each row is one interval of an outage")
    else:
        judged |= {"end": span.end} if span.end else _duration(section, span)
    judged["cause"] = min(causes, key=lambda it: (it.filled < 0.5, len(it.values) < 2, len(it.values)), default=None)
    judged |= _message(section, unit) | _megawatts(section, unit, known)
    if not unit and (names := [it for it in others if it.filled > 0.9 and it is not status and it not in causes]):
        section.ask(
            'Which column names the unit? "" names each file\'s unit after the file.',
            ("columns", "unit"),
            [*(it.mapped_as for it in names), ""],
        )
    every = layouts(Logs.model_construct(layout="outages"))
    parts, used = ("start_time", "end_time", "date"), {"end" if span.end else "duration_hours" if span.duration else ""}
    fields = {field.name: field for layout in every for field in layout.fields if field.name not in parts}
    fields = {name: field for name, field in fields.items() if name not in {"end", "duration_hours"} - used}
    section.map(Layout(tuple(fields.values()), ()), judged)
    drop_cancelled(section, others)
    if status:
        place_codes(section, [status], "forced")


def _duration(section: Section, span: Span) -> Judged:
    assert span.duration
    column = span.duration
    unit = (
        "hours" if column.kind == "clock" else next((it for it, said in _TIME_UNITS.items() if column.says(said)), "")
    )
    if unit:
        return {f"duration_{unit}": column}
    keys = [f"duration_{unit}" for unit in ("hours", "minutes", "days")]
    section.ask(f"In which unit is {shown(column)}?", ("columns",), keys, column.mapped_as)
    return {}


def _message(section: Section, unit: Column | None) -> Judged:
    """The id that the revisions of one outage share, and their number."""
    columns = [column for column in section.table.columns if column.filled > 0.95]
    revisions = [column for column in saying(columns, words.REVISION) if column.is_whole]
    whose = "|".join((words.UNIT, words.PLANT, words.AREA, words.OWNER, words.CAUSE, words.SORT, words.REVISION))
    ids = [
        column
        for column in saying(columns, words.CODE, but=whose)
        if column.kind in ("text", "number") and (not unit or len(column.values) >= len(unit.values))
    ]
    ids = narrowed(
        ids,
        lambda it: it.says("outage|event|message|mrid|umm"),
        lambda it: not unit or repeats([it]) - repeats([it, unit]) < 0.2,
        lambda it: repeats([it]) > 0,
    )
    return {"id": ids[0], "revision": revisions[0]} if ids and revisions else {}


def _megawatts(section: Section, unit: Column | None, known: KnownUnits) -> Judged:
    """The MW lost or still available, and the capacity. Taking one for the other turns every derating round."""
    table = section.table
    telling = "|".join((words.LOST, words.AVAILABLE, words.CAPACITY, words.POWER, "quantity|qty|^value$"))
    columns = [
        column
        for column in amounts(table)
        if (column.measure in POWERS or (not column.measure and column.says(telling)))
        and not column.says("qualif" if column.measure else f"{_NO_POWER}|{words.DURATION}|{words.ENERGY}|{words.CODE}")
    ]
    first, second = _stated_as(columns)
    names = [it for it in (unit, name_columns(table, known)[1]) if it]
    sizes = saying([it for it in columns if it not in (*first, *second)], words.CAPACITY)
    steady = [column for column in sizes if _is_steady(column, names)]
    capacity = next(iter(steady or (sizes if first or second else [])), None)
    chosen = {"derated": next(iter(first), None), "available": next(iter(second), None), "capacity": capacity}
    judged: Judged = {}
    for name, column in chosen.items():
        measure = column and _measure(section, column, unit, known, capacity)
        if column and not measure:
            section.ask(
                f"In which unit is {shown(column)}?", ("columns",), [f"{name}_mw", f"{name}_kw"], column.mapped_as
            )
        else:
            judged[f"{name}_{measure or 'mw'}"] = column
    for column in [] if first or second else [it for it in columns if it is not capacity][:1]:
        likeliest = (
            ["capacity", "derated", "available"] if _is_steady(column, names) else ["derated", "available", "capacity"]
        )
        keys = [f"{name}_{column.measure or 'mw'}" for name in likeliest]
        text = f"Is {shown(column)} the MW lost (derated), the MW still available, or the unit's capacity?"
        section.ask(text, ("columns",), keys, column.mapped_as)
        judged = {key: it for key, it in judged.items() if it}
    return judged


def _stated_as(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """Those that state the loss, and those that state what is left, as `Available MW after outage` does."""
    available = saying(columns, words.AVAILABLE)
    lost = [it for it in saying(columns, words.LOST) if it not in available]
    return narrowed(lost, lambda it: it.filled > 0.5), narrowed(available, lambda it: it.filled > 0.5)


def _is_steady(column: Column, names: list[Column]) -> bool:
    """Whether it hardly changes between the rows of a unit."""
    by_unit = pd.Series(column.numbers).groupby(row_keys(names) if names else np.zeros(len(column.codes)))
    return bool((by_unit.min() >= 0.8 * by_unit.max()).mean() > 0.8)


def _measure(section: Section, column: Column, unit: Column | None, known: KnownUnits, capacity: Column | None) -> str:
    """Beside a capacity of the same file, only the size of the fleet hangs on it, and no unit has 5,000 MW."""
    if (stated := stated_measure(section.table, column)[0]) in POWERS:
        return stated
    shares = known.peak_shares(unit, column) if unit else []
    if shares and len(possible := possible_keys(POWERS, shares, column.highest)) == 1:
        return possible[0]
    if capacity and capacity.measure in POWERS:
        return capacity.measure
    if capacity and capacity.highest <= _LARGEST_UNIT_MW:
        section.notes.append(f"CHECK: {column.header!r} names no unit of measure, and is taken as MW.")
        return "mw"
    return ""
