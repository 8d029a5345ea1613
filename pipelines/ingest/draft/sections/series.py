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
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, shown, stated_measure
from firmwatt.pipelines.ingest.draft.times import date_place, is_month_table, moment_of, parts_across, shown_date_order
from firmwatt.pipelines.ingest.tables import load, profiles
from firmwatt.pipelines.ingest.tables.river import inflow
from firmwatt.pipelines.ingest.values.headers import MEASURES, TIME, Layout, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.study.inputs import Profiles

TIMED = Layout((TIME,), ((TIME.name,),))
_LARGEST_LOAD_MW = 200_000
_WHICH_LOAD = f"{words.LOAD}|{words.ACTUAL}|{words.FORECAST}"


def timing(section: Section) -> dict[str, Column | None]:
    """The columns of the time, for `Section.map`. Where there are none, it sets where the date stands instead."""
    moment = moment_of(section.table)
    if not moment and (place := date_place(section.table)):
        section.set("date_from", place, "no column holds a date")
    if (column := moment.get("date") or moment.get("time")) and column.kind == "time":
        if order := shown_date_order(column):
            section.set("date_order", order, "only in this order are the dates evenly spaced")
        if column.has_clock and section.role != "inflow" and column.says(words.ENDING):
            section.set("time_marks", "end", f"{column.header!r} is taken to end each reading")
    return dict(moment)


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
    numbers = [it for it in amounts(table) if it.measure != "pct"]
    areas = {known.areas.get(name_key(unit_in(it.header, MEASURES)[0])): it.mapped_as for it in numbers}
    if len(areas.keys() - {None}) > 1:
        section.set("areas", {name: header for name, header in areas.items() if name}, "the unit table's areas")
        return section.map(TIMED, judged)
    columns = narrowed(
        numbers,
        lambda it: it.says(words.LOAD) and not it.says(words.NO_LOAD),
        lambda it: not it.says(words.EXPECTED),
        lambda it: it.filled > 0.5,
        lambda it: it.measure or it.says("^val"),
        lambda it: it.says(words.ACTUAL),
        lambda it: it.says(words.WHOLE),
        lambda it: it.says(f"^({words.LOAD})[a-z]*( [kmg]wh?)?$"),
    )
    columns = _their_total(columns) or [*columns, *(_rivals(columns[0], numbers) if len(columns) == 1 else [])]
    key, reason = _load_key(section, columns[0], known) if columns else ("load_mw", "")
    if len(columns) != 1:
        every = [[column.mapped_as for column in columns]] if columns else []
        text = "Which column holds the load? A list of them is added up."
        section.ask(text, ("columns", key or "load_mw"), [*(column.mapped_as for column in columns), *every])
    elif not key:
        section.ask(
            f"In which unit is {shown(columns[0])}?",
            ("columns",),
            ["load_kw", "load_mw", "load_kwh", "load_mwh"],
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
    everything = np.nansum([column.numbers for column in columns], axis=0)
    return [it for it in columns if np.isclose(2 * it.numbers, everything, rtol=0.02).mean() > 0.9]


def _load_key(section: Section, column: Column, known: KnownUnits) -> tuple[str, str]:
    """Grids give their load in MW and seldom say so. One that is out of keeping with that gets no key."""
    measure, reason = stated_measure(section.table, column)
    if measure in POWERS or measure in ENERGIES:
        return f"load_{measure}", reason
    if any(words.says(text, r"[万萬] ?(kw\b|瓩|千瓦$)") for text in (column.header, *section.table.above)):
        section.set("scale", 10, "the load is in tens of thousands of kW")
        return "load_mw", ""
    installed = known.installed_mw or column.highest
    if column.highest > min(_LARGEST_LOAD_MW, 10 * installed) or column.says(f"{words.ENERGY}|consum"):
        return "", ""
    return "load_mw", f"no unit of measure is named, and a peak of {column.highest:,.6g} is taken as MW"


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
