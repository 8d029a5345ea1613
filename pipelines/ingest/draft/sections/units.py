"""The section of the unit table."""

import re
from collections.abc import Callable, Sequence

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import labels, name_columns
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import POWERS, shown, stated_measure
from firmwatt.pipelines.ingest.tables import unit_table
from firmwatt.pipelines.ingest.tables.fuels import kind_named
from firmwatt.pipelines.ingest.values.headers import match_fields
from firmwatt.pipelines.ingest.values.spellings import name_key

Judged = dict[str, Column | list[Column] | None]
_LAYOUT = unit_table.LAYOUTS[0]
_NO_CAPACITY = r"\bp? ?min|minim|stor|pump|charg|derat|uprat|planned|factor|therm|heat|warme|inj|mva|ramp|change"


def draft_units(section: Section, names_elsewhere: Callable[[], set[str]], with_logs: bool) -> None:
    """`names_elsewhere` gives the `name_key` of every name in the other files."""
    table = section.table
    own = {name: found[0].header for name, found in match_fields(table.headers, _LAYOUT, {}).items()}
    judged = _names(section, names_elsewhere) | _capacity(section, own) | _traits(section, own)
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
    section.map(_LAYOUT, judged)
    _drop_absent(section, with_logs)


def _names(section: Section, names_elsewhere: Callable[[], set[str]]) -> Judged:
    """The column that the other files name the units by, or else the best at telling them apart."""
    columns = labels(section.table)
    unit, plant = name_columns(section.table, KnownUnits())
    full = [it for it in columns if it.filled > 0.8 and not it.says(f"{words.REMARK}|{words.SORT}|{words.AREA}|status")]
    named = narrowed(
        full,
        lambda it: not it.says(words.OWNER),
        lambda it: it.says(words.NAME),
        lambda it: it.kind == "text",
    )
    unit = unit or max(named, key=lambda it: len(it.values), default=None)
    if len(full) > 1 and (elsewhere := names_elsewhere()):
        shared = {
            it: len(set(map(name_key, it.counts)) & elsewhere)
            for it in full
            if it.kind == "text" and _clashes([it]) < 0.5
        }
        if shared and max(shared.values()) > shared.get(unit, 0):
            best = max(shared, key=shared.__getitem__)
            if best is not plant or not _clashes([best]):
                unit, plant = best, plant if plant is not best else None
    if unit is None:
        return {}
    key = [unit, *filter(None, [plant])]
    if not _clashes(key):
        return {"unit": unit, "plant": plant}
    helpers = [it for it in columns if it not in key and it.filled > 0.8 and not it.says(words.REMARK)]
    best = min(helpers, key=lambda it: (_clashes([*key, it]), not it.says(words.CODE), len(it.values)), default=None)
    if best and not _clashes([*key, best]):
        return {"unit": [*reversed(key), best], "plant": plant or (unit if unit.says(words.PLANT) else None)}
    return {"unit": unit, "plant": plant}


def _clashes(key: Sequence[Column]) -> float:
    """The share of the named rows that repeat another's name."""
    blank = 1 - key[0].filled
    return max(0.0, round(repeats(key) - blank, 9))


def _capacity(section: Section, own: dict[str, str]) -> Judged:
    table = section.table
    columns = [
        column
        for column in amounts(table)
        if (column.measure in POWERS or (not column.measure and column.says(f"{words.CAPACITY}|{words.POWER}")))
        and not column.says(_NO_CAPACITY)
    ]
    columns = narrowed(
        columns,
        lambda it: it.filled > 0.5,
        lambda it: it.measure,
        lambda it: it.header == "capacity_mw",
        lambda it: it.says(f"{words.CAPACITY}|{words.POWER}"),
        lambda it: not it.says(rf"{words.PLANT}|total|{words.AVAILABLE}"),
        lambda it: it.says(r"\bnet"),
        lambda it: it.header == own.get("capacity_mw"),
        lambda it: it.says(r"install?|instalad|name ?plate|regist|\breg\b"),
    )
    if not columns:
        return {}
    column = columns[0]
    measure, reason = stated_measure(table, column)
    if measure not in POWERS:
        keys = ["capacity_kw", "capacity_mw"][:: 1 if column.highest > 10_000 else -1]
        section.ask(f"In which unit is {shown(column)}?", ("columns",), keys, column.mapped_as)
        return {}
    if len(columns) > 1 or reason:
        reason = reason or f"the first of {len(columns)} capacities"
        section.set(("columns", f"capacity_{measure}"), column.mapped_as, reason)
    return {f"capacity_{measure}": column}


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
    found = {"retired": retired, "commissioned": [it for it in saying(dates, words.COMMISSIONED) if it not in retired]}
    return judged | {name: columns[0] for name, columns in found.items() if columns and name not in own}


def _drop_absent(section: Section, with_logs: bool) -> None:
    """Registers list units that are yet to be built, or closed. A log may need the capacity of a closed one."""
    absent = words.NOT_BUILT if with_logs else f"{words.NOT_BUILT}|{words.CLOSED}"
    for column in saying(section.table.columns, f"{words.STATUS}|fase|phase|stage", but=words.OWNER):
        codes = [code for code in column.counts if words.says(code, absent)] if column.is_coded else []
        if 0 < len(codes) < len(column.values):
            section.set(("drop", column.mapped_as), sorted(codes), "these units are not in service")
