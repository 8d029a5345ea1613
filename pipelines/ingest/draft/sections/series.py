"""The sections of load, inflow and profiles: a value for each time."""

from collections.abc import Sequence

import numpy as np

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import name_columns, parting
from firmwatt.pipelines.ingest.draft.roles import amounts, flows, unit_of_header
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, shown, stated_measure
from firmwatt.pipelines.ingest.draft.times import date_place, is_month_table, moment_of, parts_across
from firmwatt.pipelines.ingest.tables import inflow, load, profiles
from firmwatt.pipelines.ingest.values.headers import MEASURES, TIME, Layout, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.study.inputs import Profiles

TIMED = Layout((TIME,), ((TIME.name,),))
_LARGEST_LOAD_MW = 200_000


def timing(section: Section) -> dict[str, Column | None]:
    """The columns of the time, for `Section.map`. Where there are none, it sets where the date stands instead."""
    moment = moment_of(section.table)
    if not moment and (place := date_place(section.table)):
        section.set("date_from", place, "no column holds a date")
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
    area = _parted_load(section, known)
    if parts_across(table):
        return section.map(load.BY_HOUR, judged | {"area": area})
    numbers = [it for it in amounts(table) if it.measure != "pct"]
    areas = {known.areas.get(name_key(unit_in(it.header, MEASURES)[0])): it.mapped_as for it in numbers}
    if len(areas.keys() - {None}) > 1:
        section.set("areas", {name: header for name, header in areas.items() if name}, "the unit table's areas")
        return section.map(TIMED, judged)
    columns = narrowed(
        numbers,
        lambda it: it.says(words.LOAD) and not it.says("factor|shed"),
        lambda it: not it.says(words.EXPECTED),
        lambda it: it.filled > 0.5,
        lambda it: it.measure or it.says("^val"),
        lambda it: it.says(words.ACTUAL),
        lambda it: it.says(words.WHOLE),
        lambda it: it.says(f"^({words.LOAD})[a-z]*( [kmg]wh?)?$"),
    )
    columns = _their_total(columns) or columns
    key, reason = _load_key(section, columns[0]) if columns else ("load_mw", "")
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
    layout = load.LAYOUTS[2 if key.endswith("h") else 1]
    return section.map(layout, judged | {"area": area} | ({key: columns[0]} if key and len(columns) == 1 else {}))


def _their_total(columns: Sequence[Column]) -> list[Column]:
    """The one of three or more that is the sum of the others."""
    if len(columns) < 3:
        return []
    everything = np.nansum([column.numbers for column in columns], axis=0)
    return [it for it in columns if np.isclose(2 * it.numbers, everything, rtol=0.02).mean() > 0.9]


def _load_key(section: Section, column: Column) -> tuple[str, str]:
    """Grids give their load in MW and seldom say so. One too large for that gets no key."""
    measure, reason = stated_measure(section.table, column)
    if measure in POWERS or measure in ENERGIES:
        return f"load_{measure}", reason
    if column.highest > _LARGEST_LOAD_MW or column.says(f"{words.ENERGY}|consum|万"):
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
        else:
            ask_which_rows(section, other, words.LOAD)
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
        flows(table) or [it for it in amounts(table) if not it.says(words.NO_FLOW)],
        lambda it: not it.says(f"{words.OUTFLOW}|{words.EXPECTED}|\\b(min|max)"),
        lambda it: it.says(words.INFLOW),
        lambda it: it.says(r"^val|mean|result"),
    )
    if len(columns) == 1:
        judged["flow"] = columns[0]
    else:
        text = "Which column is the flow that reaches the plant? A list of them is added up."
        section.ask(text, ("columns", "flow"), [column.mapped_as for column in columns])
    section.map(inflow.SERIES, judged)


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
