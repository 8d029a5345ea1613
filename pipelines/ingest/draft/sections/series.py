"""The sections of load, inflow and profiles: a value for each time."""

import re
from collections.abc import Sequence

import numpy as np

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.names import name_columns, parting
from firmwatt.pipelines.ingest.draft.roles import MADE, amounts, flows, unit_of_header
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, possible_keys, shown, stated_measure
from firmwatt.pipelines.ingest.draft.times import (
    date_place,
    is_month_table,
    moment_of,
    parts_across,
    shown_date_order,
    step_hours,
)
from firmwatt.pipelines.ingest.tables import load, profiles
from firmwatt.pipelines.ingest.tables.river import inflow
from firmwatt.pipelines.ingest.values.headers import MEASURES, TIME, Layout, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.study.inputs import Profiles
from firmwatt.schemas.vocabulary import DAY, HOUR

TIMED = Layout((TIME,), ((TIME.name,),))
_LARGEST_LOAD_MW = 200_000
_LOAD_KEYS = ("load_mw", "load_kw", "load_mwh", "load_kwh")
_NO_LOAD = rf"{words.NO_LOAD}|\bbids?\b"
_WHICH_LOAD = f"{words.LOAD}|{words.ACTUAL}|{words.FORECAST}"


def timing(section: Section) -> dict[str, Column | None]:
    """The columns of the time, for `Section.map`. Where there are none, it sets where the date stands instead."""
    moment = moment_of(section.table)
    if not moment and (place := date_place(section.table)):
        section.set("date_from", place, "no column holds a date")
        moment = dict(zip(["time"], section.table.of_kind("clock"), strict=False))
    if (column := moment.get("date") or moment.get("time")) and column.kind == "time":
        if order := shown_date_order(column):
            section.set("date_order", order, "only in this order are the dates evenly spaced")
        if column.has_clock and section.role != "inflow" and column.says(words.ENDING):
            section.set("time_marks", "end", f"{column.header!r} is taken to end each reading")
        elif column.has_clock and section.role in ("load", "profiles") and _ends_its_days(section.table, column):
            section.set("time_marks", "end", "the times run from one step past midnight to midnight")
    return dict(moment)


def _ends_its_days(table: Table, column: Column) -> bool:
    first, last = np.nanmin(column.seconds) % DAY, np.nanmax(column.seconds) % DAY
    return bool(last == 0 < first == round((step_hours(table) or 0) * HOUR))


def ask_which_rows(section: Section, column: Column, wanted: str = words.ACTUAL) -> None:
    """Keeps the rows of the one value that says `wanted`, or else asks which."""
    values = [value for value in column.counts if not words.says(value, words.FORECAST)] or list(column.counts)
    for pattern in (wanted, words.ACTUAL):
        values = [value for value in values if words.says(value, pattern)] or values
    if len(values) == 1:
        section.set(("keep", column.mapped_as), values, "the other rows hold something else")
    else:
        text = f"The rows of one time differ in {column.header!r}. Which are to be read?"
        section.ask(text, ("keep", column.mapped_as), list(dict.fromkeys([*values, *column.counts]))[:30])


def draft_load(section: Section, known: KnownUnits) -> None:
    table, judged = section.table, timing(section)
    if area := _parted_load(section, known):
        judged["area"] = area
    if parts_across(table):
        return section.map(load.BY_HOUR, judged)
    numbers = narrowed([it for it in amounts(table) if it.measure != "pct"], lambda it: not it.says(_NO_LOAD))
    areas = {known.areas.get(name_key(unit_in(it.header, MEASURES)[0])): it.mapped_as for it in numbers}
    if len(areas.keys() - {None}) > 1:
        section.set("areas", {name: header for name, header in areas.items() if name}, "the unit table's areas")
        return section.map(TIMED, judged)
    columns = narrowed(
        numbers,
        lambda it: it.says(words.LOAD),
        lambda it: not it.says(words.EXPECTED),
        lambda it: it.filled > 0.5,
        lambda it: it.measure or it.says("^val"),
        lambda it: it.says(words.ACTUAL),
        lambda it: it.says(words.WHOLE),
        lambda it: it.says(f"^({words.LOAD})[a-z]*( [kmg]wh?)?$"),
    )
    columns = _their_total(columns) or [*columns, *(_rivals(columns[0], numbers) if len(columns) == 1 else [])]
    if any(it.says(MADE) and not it.says(words.LOAD) for it in columns):  # what was made is the load only if you say so
        columns = numbers
    key, reason = _load_key(section, columns[0], known) if columns else ("load_mw", "")
    if len(columns) != 1:
        loads = columns and all(column.says(words.LOAD) for column in columns)
        every = [[column.mapped_as for column in columns]] if loads else []
        text = "Which column holds the load, in the unit that the key names? A list of them is added up."
        section.ask(text, ("columns", key or "load_mw"), [*(column.mapped_as for column in columns), *every])
    elif not key:
        section.ask(
            f"In which unit is {shown(columns[0])}?",
            ("columns",),
            sorted(_LOAD_KEYS) if columns[0].highest > _LARGEST_LOAD_MW else _LOAD_KEYS,
            columns[0].mapped_as,
        )
    elif reason:
        section.set(("columns", key), columns[0].mapped_as, reason)
    if len(columns) == 1 and columns[0].says(words.FORECAST):
        section.notes.append(f"CHECK: {columns[0].header!r} is the only load, and seems to be a forecast.")
    layout = load.LAYOUTS[2 if key.endswith("h") else 1]
    return section.map(layout, judged | ({key: columns[0]} if key and len(columns) == 1 else {}))


def _rivals(column: Column, numbers: Sequence[Column]) -> list[Column]:
    """The larger columns that say nothing of themselves, beside a load that may be only a part's."""
    if column.says(f"{words.WHOLE}|^({words.LOAD})[a-z]*( [kmg]wh?)?$"):
        return []
    other = "|".join((words.LOAD, MADE, words.CAPACITY, words.EXPECTED, words.WHOLE, words.CODE))
    unnamed = [it for it in numbers if it.measure == column.measure and not it.says(other)]
    return [it for it in unnamed if 1 < np.nanmedian(it.numbers) / max(np.nanmedian(column.numbers), 1e-9) < 3]


def _their_total(columns: Sequence[Column]) -> list[Column]:
    """The one of three or more that is the sum of the others."""
    if len(columns) < 3:
        return []
    everything = np.sum([column.numbers for column in columns], axis=0)
    whole = ~np.isnan(everything)
    close = {it: np.isclose(2 * it.numbers, everything, rtol=0.02).sum() for it in columns}
    return [column for column, rows in close.items() if rows > 0.9 * whole.sum()]


def _load_key(section: Section, column: Column, known: KnownUnits) -> tuple[str, str]:
    """The key is "" where the unit of measure has to be asked. With no units to serve it, no result rests on that."""
    measure, reason = stated_measure(section.table, column)
    if measure in POWERS or measure in ENERGIES:
        return f"load_{measure}", reason
    if any(words.says(text, r"[万萬] ?(kw\b|瓩|千瓦$)") for text in (column.header, *section.table.above)):
        section.set("scale", 10, "the load is in tens of thousands of kW")
        return "load_mw", ""
    if known.installed_mw:
        step = step_hours(section.table) or 1
        factors = POWERS | ({key: factor / step for key, factor in ENERGIES.items()} if step < 1 else {})
        keys = possible_keys(factors, [column.highest / known.installed_mw], column.highest)
        proved = len(keys) == 1 and not (step > 1 and column.says(f"{words.ENERGY}|consum"))
        return (f"load_{keys[0]}", "only in this unit does the peak fit the unit table") if proved else ("", "")
    if known.names or known.with_logs or column.highest > _LARGEST_LOAD_MW or column.says(f"{words.ENERGY}|consum"):
        return "", ""
    return "load_mw", "no unit of measure is named; make sure that it is MW before you add units to the study"


def _parted_load(section: Section, known: KnownUnits) -> Column | None:
    """The column of areas. Any other that parts the rows of one time says which to read."""
    key, area = list(moment_of(section.table).values()), None
    while other := parting(section.table, key):
        key.append(other)
        if not area and (other.says(words.AREA) or set(map(name_key, other.counts)) & known.areas.keys()):
            area = other
            section.notes.append(f"CHECK: the {len(other.values)} areas of {other.header!r} are one system's load.")
        elif area or other.says(words.SORT) or other.share(lambda it: words.says(it, _WHICH_LOAD)):
            ask_which_rows(section, other, words.LOAD)
        else:
            text = (
                f"The rows of one time differ in {other.header!r} ({listed(other.counts, 3)}). If those are the areas "
                "of one system, name that column. To read just one of them, use `keep` instead."
            )
            section.ask(text, ("columns", "area"), [other.mapped_as])
    for column in section.table.columns:  # forecasts may follow the readings, with no time twice
        ahead = [code for code in column.counts if words.says(code, words.FORECAST)] if column.is_coded else []
        if column not in key and 0 < len(ahead) < len(column.values):
            section.set(("drop", column.mapped_as), ahead, "these rows are forecasts")
    return area


def draft_inflow(section: Section, known: KnownUnits) -> None:
    table = section.table
    if is_month_table(table):
        return
    judged, key = timing(section), list(moment_of(table).values())
    while other := parting(table, key):
        key.append(other)
        ask_which_rows(section, other, words.FLOW)
    columns = narrowed(
        _flow_columns(table),
        lambda it: not it.says(f"{words.OUTFLOW}|{words.EXPECTED}|\\b(min|max)"),
        lambda it: it.says(words.INFLOW),
        lambda it: it.says(r"^val|mean|media|moyen|mittel|result"),
    )
    if len(columns) == 1:
        judged["flow"] = columns[0]
    else:
        text = "Which column is the flow that reaches the plant? A list of them is added up."
        section.ask(text, ("columns", "flow"), [column.mapped_as for column in columns])
    section.map(inflow.SERIES, judged)


def _flow_columns(table: Table) -> list[Column]:
    """A row of a month, with a column for each of its days, is read by its mean."""
    columns, others = flows(table), [it for it in amounts(table) if not it.says(words.NO_FLOW)]
    by_day = [column for column in columns if re.search(r"\d\d?$", column.header)]
    if len(by_day) >= 28:
        return saying(others, r"^(mean|media|average|avg|monthly mean)$") or others
    return columns or others


def draft_profiles(section: Section, known: KnownUnits) -> None:
    table, judged = section.table, timing(section)
    unit = name_columns(table, known)[0]
    if unit and (columns := narrowed(amounts(table), lambda it: it.measure in POWERS)):
        judged |= {
            "unit": unit,
            f"available_{columns[0].measure if columns[0].measure in POWERS else 'mw'}": columns[0],
        }
        return section.map(profiles.layouts(Profiles.model_construct())[0], judged)
    others = [it for it in table.columns if it not in judged.values() and not unit_of_header(it.header, known)]
    if headers := [column.mapped_as for column in others if column.header]:
        section.set("ignore_columns", headers, "the unit table has no such units")
    return section.map(TIMED, judged)
