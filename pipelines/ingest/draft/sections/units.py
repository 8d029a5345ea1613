"""The section of the unit table."""

import re
from collections.abc import Callable

import numpy as np

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, clashes, narrowed, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.names import labels, name_columns
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import POWERS, shown, stated_measure
from firmwatt.pipelines.ingest.tables.units import kind_named
from firmwatt.pipelines.ingest.tables.units import table as unit_table
from firmwatt.pipelines.ingest.values.headers import match_fields
from firmwatt.pipelines.ingest.values.spellings import name_key

Judged = dict[str, Column | list[Column] | None]
_GENERATOR = r"^generat(or|ion|ing unit)s?$"
_IN_SERVICE = rf"{words.COMMISSIONED}|exist|^activ|^(en |em )?operac"
_LAYOUT = unit_table.LAYOUTS[0]
_NO_CAPACITY = r"\bp? ?min|minim|stor|pump|charg|derat|uprat|planned|factor|therm|heat|warme|inj|mva|ramp|change"


def draft_units(section: Section, names_elsewhere: Callable[[], set[str]], with_logs: bool) -> None:
    """`names_elsewhere` gives the `name_key` of every name in the other files."""
    table = section.table
    own = {name: found[0].header for name, found in match_fields(table.headers, _LAYOUT, {}).items()}
    judged = _names(section, names_elsewhere) | _capacity(section) | _traits(section, own)
    by_header = {column.header: column for column in table.columns}
    for name in ("forced_outage_rate", "eford", "derated_rate"):
        column = by_header.get(own.get(name, ""))
        if column and not column.measure and column.highest > 1 and not column.share(lambda it: "%" in it):
            section.set(("columns", f"{name}_pct"), column.mapped_as, "it has values above 1, so it is in percent")
    for name, header in unit_table.unitless_headers({*own, "capacity_mw"}, table.headers).items():
        stem = re.sub(r"_(hours|hour|mw)$", "", name)
        units = {"hours": ("hours", "days"), "hour": ("hour", "day", "year"), "mw": ("mw", "kw")}[name.split("_")[-1]]
        keys = [f"{stem}_{unit}" for unit in units]
        section.ask(f"In which unit is {shown(by_header[header])}?", ("columns",), keys, header)
    if "count" in own:
        _ask_of_counts(section, by_header[own["count"]], own.get("capacity_mw", ""))
    section.map(_LAYOUT, judged)
    _drop_absent(section, with_logs)


def _names(section: Section, names_elsewhere: Callable[[], set[str]]) -> Judged:
    """The column that the other files name the units by, or else the likeliest, with any that part its namesakes."""
    table = section.table
    unit, plant = name_columns(table, KnownUnits())
    other = "|".join((words.REMARK, words.SORT, words.AREA, words.OWNER, "status|period|url|address"))
    columns = [column for column in labels(table) if not column.says(other) and column.filled > 0.8]
    if len(columns) > 1 and (elsewhere := names_elsewhere()):
        shared = {it: len(set(map(name_key, it.counts)) & elsewhere) for it in columns if it.kind == "text"}
        best = max((it for it in shared if clashes([it]) < 0.1), key=shared.__getitem__, default=None)
        if best and shared[best] and shared[best] >= shared.get(unit or best, 0):
            return {"unit": best, "plant": None if plant is best else plant}
    if unit and plant and unit.filled > 0.98 and not clashes([unit, plant]):
        return {"unit": unit, "plant": plant}
    named = saying(columns, words.NAME) or [column for column in columns if column.kind == "text"]
    likely = [*filter(None, (unit, plant)), *sorted(named, key=lambda it: -len(it.values))]
    likely = narrowed(likely, lambda it: it.filled > 0.9, lambda it: not it.is_whole, lambda it: clashes([it]) < 0.5)
    if not likely:
        return {}
    key = _told_apart(table, likely[:1], unit)
    of_plants = plant or next((it for it in key if it.says(words.PLANT)), None)
    return {"unit": key, "plant": of_plants if key != [of_plants] else None}


def _told_apart(table: Table, key: list[Column], unit: Column | None) -> list[Column]:
    """The key, with up to three short columns after it that each part some of the rows that share a name."""
    short = [it for it in table.of_kind("text", "number") if it.share(lambda text: len(text) <= 40) > 0.9]
    short = [it for it in short if it.kind == "text" or it.says(f"{words.CODE}|{words.CAPACITY}") or it.measure]
    short.sort(key=lambda it: (it is not unit, not it.says(words.CODE), it.kind != "text"))
    for _ in range(3):
        left = [clashes([*key, column]) for column in short]
        if min(left, default=1) < clashes(key):
            key = [*key, short[left.index(min(left))]]
    return key


def _capacity(section: Section) -> Judged:
    table = section.table
    columns = [
        column
        for column in amounts(table)
        if (column.measure in POWERS or (not column.measure and column.says(f"{words.CAPACITY}|{words.POWER}")))
        and not column.says(_NO_CAPACITY)
    ]
    columns = narrowed(
        columns,
        lambda it: it.header == "capacity_mw",
        lambda it: (it.numbers > 0).mean() > 0.8 * max((other.numbers > 0).mean() for other in columns),
        lambda it: it.measure,
        lambda it: it.says(f"{words.CAPACITY}|{words.POWER}"),
        lambda it: not it.says(rf"{words.PLANT}|{words.AVAILABLE}"),
        lambda it: it.says(r"\bnet"),
        lambda it: it.says(r"install?|instalad|name ?plate|regist|\breg\b|^capacity\b"),
    )
    if not columns:
        unread = [it.mapped_as for it in saying(table.columns, words.CAPACITY, but=_NO_CAPACITY) if it.filled]
        if unread:
            text = f"{listed(map(repr, unread))} can't be read as numbers. Which column is the capacity in MW, if any?"
            section.ask(text, ("columns", "capacity_mw"), [*unread, ""])
        return {}
    column, totals = columns[0], [float(np.nansum(it.numbers)) for it in columns]
    measure, reason = stated_measure(table, column)
    if min(totals) < 0.75 * max(totals):
        text = f"Which is each row's own capacity in {measure.upper() or 'MW'}: {listed(map(shown, columns))}?"
        section.ask(text, ("columns", f"capacity_{measure or 'mw'}"), [it.mapped_as for it in columns])
        return {}
    if measure not in POWERS:
        keys = ["capacity_kw", "capacity_mw"][:: 1 if column.highest > 10_000 else -1]
        section.ask(f"In which unit is {shown(column)}?", ("columns",), keys, column.mapped_as)
        return {}
    if len(columns) > 1 or reason:
        reason = reason or f"the first of {len(columns)} capacities"
        section.set(("columns", f"capacity_{measure}"), column.mapped_as, reason)
    return {f"capacity_{measure}": column}


def _ask_of_counts(section: Section, count: Column, capacity: str) -> None:
    """A test system gives the size of each of a row's units, and a register that of them all."""
    if count.header != "count" and count.highest > 1 and not words.says(capacity, "unit|each|size"):
        text = f'If the capacity is that of each of {count.header!r}, name that column. If it is their total, write "".'
        section.ask(text, ("columns", "count"), [count.mapped_as, ""])


def _traits(section: Section, own: dict[str, str]) -> Judged:
    """The fuel and the dates of service, where a run would not find them by their headers."""
    table, judged = section.table, Judged()
    words_of_kinds = [
        it for it in table.of_kind("text") if len(it.values) < 200 and not it.says(f"{words.NAME}|{words.OWNER}")
    ]
    fuels = [it for it in saying(words_of_kinds, f"{words.SORT}|combust|energ") if it.share(kind_named) > 0.5]
    if fuels and not any(column.header in own.values() for column in fuels):
        judged["fuel"] = max(fuels, key=lambda it: it.share(kind_named) * it.filled)
    dates = [
        it
        for it in table.columns
        if it.kind == "time" or it.share(lambda text: re.fullmatch(r"(19|20)\d\d(\.0)?", text)) > 0.8
    ]
    retired = saying(dates, words.RETIRED)
    begun = [it for it in saying(dates, words.COMMISSIONED, but="test|prueba") if it not in retired]
    found = {"retired": retired, "commissioned": begun}
    return judged | {name: columns[0] for name, columns in found.items() if columns and name not in own}


def _drop_absent(section: Section, with_logs: bool) -> None:
    """Registers list units that are yet to be built, closed or no generators. A log may need a closed one."""
    for column in saying(section.table.columns, words.SORT):
        generators = [code for code in column.counts if words.says(code, _GENERATOR)] if column.is_coded else []
        others = [code for code in column.counts if words.says(code, r"\bload|network|interconn")] if generators else []
        if others:
            section.set(("drop", column.mapped_as), sorted(others), "these are no generators")
    absent = words.NOT_BUILT if with_logs else f"{words.NOT_BUILT}|{words.CLOSED}"
    for column in saying(section.table.columns, f"{words.STATUS}|fase|phase|stage", but=words.OWNER):
        codes = [code for code in column.counts if words.says(code, absent)] if column.is_coded else []
        if 0 < len(codes) < len(column.values):
            section.set(("drop", column.mapped_as), sorted(codes), "these units are not in service")
        left = [code for code in column.counts if code not in codes] if column.is_coded else []
        unclear = [code for code in left if not (words.status_meant(code) or words.says(code, _IN_SERVICE))]
        clear = [code for code in left if code not in unclear]
        if unclear and len(left) > 1 and not with_logs and (codes or column.says("status|statut|situa")):
            each = listed((f"{code!r} ({column.counts[code]:,})" for code in left), 20)
            text = f"Which values of {column.header!r} mark the units that are in service? They are {each}."
            fewer = [clear] if clear else [[code] for code in left[:5]]
            section.ask(text, ("keep", column.mapped_as), [left, *fewer])
