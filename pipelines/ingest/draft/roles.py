"""What a table holds, judged from its cells, its headers and name, and the unit table."""

import re

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, clashes, repeats, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.names import holds_measures, labels, name_columns
from firmwatt.pipelines.ingest.draft.times import (
    date_place,
    is_month_table,
    moment_of,
    parts_across,
    span_of,
    step_hours,
)
from firmwatt.pipelines.ingest.tables import ties
from firmwatt.pipelines.ingest.tables.river import units_named
from firmwatt.pipelines.ingest.values.headers import MEASURES, header_key, match_fields, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.study.formats import Format

UNDECIDED = "?"
MADE = f"{words.OUTPUT}|{words.ENERGY}|{words.AVAILABLE}"
_LIKE_A_UNIT = rf"{words.UNIT}|^[a-z]{{1,3}} ?\d{{1,2}}\b"


def amounts(table: Table) -> list[Column]:
    """The columns of numbers that are no time, name, price or the like."""
    other = [*moment_of(table).values(), *labels(table)]
    timing = "|".join((words.YEAR, words.MONTH, words.DAY, r"^(hour|hr|he|period|minute|s ?n|sr no|no|row)$"))
    return [
        column
        for column in table.of_kind("number")
        if column.header and column not in other and not column.says(f"{words.NO_AMOUNT}|{timing}")
    ]


def flows(table: Table) -> list[Column]:
    """The columns of water. Power flows over a line."""
    return [
        column
        for column in amounts(table)
        if (column.says(words.FLOW) or any("/" in unit or "cfs" in unit for unit in units_named(column.header)))
        and not (column.measure or column.says(words.NO_FLOW + r"|\bic\b|interconn|\btie\b|power flow"))
    ]


def unit_of_header(header: str, known: KnownUnits) -> str | None:
    """The unit that a column of a wide table is for, as in `G1`, `G1 (MW)` or `G1 output`."""
    name = unit_in(header, MEASURES)[0]
    pieces = re.split(r"[\s_:.]+|(?<=[a-z])(?=[A-Z])", name)
    bare = " ".join(piece for piece in pieces if not words.says(piece, f"{MADE}|{words.POWER}|status|^(net|actual)$"))
    return next((known.names[key] for key in map(name_key, (header, name, bare)) if key in known.names), None)


def format_of(table: Table, known: KnownUnits) -> Format | None:
    """The best format whose headers match. One for profiles holds only if the columns are units."""
    of_units = any(unit_of_header(header, known) for header in table.headers)
    return next((found for found in table.formats if found.role != "profiles" or of_units), None)


def is_unit_table(table: Table) -> bool:
    """Whether it has a row a unit, with a capacity or a rate. Its dates, if any, are not those of readings."""
    if found := format_of(table, KnownUnits()):
        return found.role == "units"
    if table.headless or _list_role(table) or date_place(table) or is_month_table(table) or parts_across(table):
        return False
    powers = [it for it in amounts(table) if it.measure in ("mw", "kw", "gw") or it.says(words.POWER)]
    ratings = saying(amounts(table), words.CAPACITY, but=words.AVAILABLE)
    rates = saying(table.columns, r"^e?ford?\b|outage rate|mtt[fr]|failure rate")
    names = saying(labels(table), f"{words.UNIT}|{words.PLANT}|{words.NAME}", but=f"{words.REMARK}|{words.SORT}")
    moment = list(moment_of(table).values())
    if rates and ratings and not saying(table.columns, MADE) and not (moment and names and clashes(names) > 0.5):
        return True
    if not moment:
        return (
            bool(labels(table) and (powers or ratings or rates))
            or len(saying(names, f"{words.UNIT}|{words.PLANT}")) > 1
        )
    if not (names and (powers or ratings or rates)) or (_shows_outages(table) and not rates):
        return False
    one_reading = len(moment[0].values) == 1 and not ratings and saying(powers, MADE)
    of_life = moment[0].says(f"{words.COMMISSIONED}|{words.RETIRED}") and ratings and not saying(table.columns, MADE)
    return (clashes(names) < 0.15 and not one_reading) or bool(of_life and clashes(names) < 0.5)


def _shows_outages(table: Table) -> bool:
    """A list of the outages of one day has each unit once, as a register does."""
    span = span_of(table)
    if span is None:
        return False
    forced = any(it.is_coded and "forced" in map(words.status_meant, it.counts) for it in table.columns)
    headed = table.says(words.OUTAGE) or saying(table.columns, f"{words.OUTAGE}|{words.CAUSE}")
    return bool(
        headed
        or forced
        or span.start[-1].kind == "clock"
        or span.start[0].has_clock
        or saying(amounts(table), f"{words.LOST}|{words.AVAILABLE}")
    )


def _list_role(table: Table) -> str:
    headers = set(map(header_key, table.headers))
    if match_fields(table.headers, ties.LAYOUTS[0], {}).keys() >= {"from_area", "to_area"} and not moment_of(table):
        return "ties"
    if headers >= {"unit", "days", "earliest", "latest"}:
        return "requests"
    planned = table.says(r"maint|overhaul|schedule|\bplan\b") and not table.says(r"\blog|histor|outage")
    return "maintenance" if planned and headers == {"unit", "start", "end"} else ""


def roles_of(table: Table, known: KnownUnits, with_load: bool) -> list[str]:
    """The roles of a table that is no unit table: none, UNDECIDED, or two for a plant's sheet of output and inflow."""
    if found := format_of(table, known):
        return [found.role]
    if table.headless:
        return [UNDECIDED]
    if role := _list_role(table):
        return [role]
    if span_of(table):
        return ["logs"]
    if is_month_table(table):
        return (
            [] if table.says(f"{words.OUTPUT}|{words.LOAD}|rain|precip") and not table.says(words.FLOW) else ["inflow"]
        )
    if not (moment_of(table) or date_place(table)):
        return []
    named = [unit for column in table.columns if (unit := unit_of_header(column.header, known))]
    weather = with_load and all(known.kinds[name_key(unit)] in ("wind", "solar") for unit in named)
    if named and not parts_across(table):
        return ["profiles"] if weather or table.says("profil") else _log_roles(table)
    return _by_subject(table, known)


def _log_roles(table: Table) -> list[str]:
    moment = list(moment_of(table).values())
    with_inflow = moment and saying(flows(table), words.INFLOW) and repeats(moment) < 0.1
    return ["logs", "inflow"] if with_inflow else ["logs"]


def _by_subject(table: Table, known: KnownUnits) -> list[str]:
    """The roles of a series over time, by the strongest sign that it gives."""
    numbers, water, unit = amounts(table), flows(table), name_columns(table, known)[0]
    loads = saying(numbers, words.LOAD, but=words.NO_LOAD)
    power = [it for it in numbers if it not in (*water, *loads) and (it.measure or it.says(f"{MADE}|{words.POWER}"))]
    codes = [column for column in table.columns if column.is_coded]
    statuses = any(column.share(words.status_meant) > 0.5 for column in codes)
    measures = [value for column in codes if holds_measures(column) for value in column.counts]
    of_flow = table.says(words.FLOW) or any(it.share(lambda code: words.says(code, words.FLOW)) > 0.9 for it in codes)
    wet = water or of_flow or units_named(" ".join(measures)) or units_named(" ".join(table.above))
    if unit and step_hours(table) is None and (unit.filled < 0.8 or clashes([unit]) < 0.3) and not known.named_in(unit):
        return []  # a dated list of other things: in a log of events each unit comes again and again
    if unit and known.named_in(unit) and (power or loads or statuses or not wet):
        return ["profiles" if table.says("profil") else "logs"]
    if wet and not (power or loads):
        return ["inflow"]
    if unit and not (numbers or statuses or saying(codes, f"{words.STATUS}|event")):
        return []
    if unit and unit.says(words.UNIT):
        return ["logs"]
    if loads or len({name_key(unit_in(it.header, MEASURES)[0]) for it in numbers} & known.areas.keys()) > 1:
        return ["load"]
    load_named = table.says(words.LOAD) or (
        not unit and any(it.share(lambda code: words.says(code, words.LOAD)) for it in codes)
    )
    if load_named and not saying(power, words.OUTPUT):
        return ["load"]
    across = parts_across(table)
    like_units = [
        it for it in table.columns if it not in across and (it.says(_LIKE_A_UNIT) or it.measure.endswith("h"))
    ]
    if unit or statuses or saying(power, MADE) or table.says(words.OUTPUT) or len(like_units) > 1:
        return _log_roles(table)
    if wet:
        return ["inflow"]
    return ["load" if across else UNDECIDED] if numbers else []
