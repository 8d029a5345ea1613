"""The section of a wide log: a column a unit, or a row a unit and day with a column an hour."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.roles import MADE, unit_of_header
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import shown
from firmwatt.pipelines.ingest.draft.sections.readings import keys_for, own_shares, parted_rows, readings
from firmwatt.pipelines.ingest.draft.sections.series import TIMED, timing
from firmwatt.pipelines.ingest.draft.sections.statuses import place_codes, place_codes_among_numbers
from firmwatt.pipelines.ingest.draft.times import moment_of, parts_across
from firmwatt.pipelines.ingest.logs import layouts
from firmwatt.pipelines.ingest.values.headers import MEASURES, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.schemas.study.logs import Logs

_WIDE_KEYS = ("output_mw", "energy_mwh", "energy_kwh", "energy_gwh", "output_pct", "available_mw")


def draft_by_hour(section: Section, unit: Column | None, plant: Column | None, known: KnownUnits) -> None:
    across = parts_across(section.table)
    section.set("layout", "wide")
    by_hour = layouts(Logs.model_construct(layout="wide", quantity="status"))[0]
    section.map(by_hour, timing(section) | {"unit": unit, "plant": plant})
    highest = pa.array(np.nan_to_num(np.fmax.reduce([column.numbers for column in across])))
    _wide_quantity(section, across, known.peak_shares(unit, Column.of("", "", highest)) if unit else [])
    key = [*moment_of(section.table).values(), *filter(None, (unit, plant))]
    parted_rows(section, key, section.keys.get("quantity"))


def unit_columns(section: Section, known: KnownUnits) -> list[Column]:
    """The columns that are each a unit's, of numbers or of codes."""
    table = section.table
    moment = moment_of(table).values()
    free = [it for it in table.columns if it.header and it not in moment and it.kind != "time"]
    columns = [column for column in free if unit_of_header(column.header, known)]
    if not columns:
        numbers = [it for it in readings(section) if total_of(it.header) is None]
        if any(not words.plain(unit_in(it.header, MEASURES)[0]) or _names_a_quantity(it) for it in numbers):
            return []
        columns = narrowed(numbers, lambda it: it.measure or it.says(MADE))
        columns = columns or [it for it in free if it.is_coded and not it.says(f"{words.REMARK}|{words.CAUSE}")]
        if len(columns) < 2 or (not numbers and not set.intersection(*(set(it.counts) for it in columns[:2]))):
            return []
    measures = [column.measure for column in columns]
    return [column for column in columns if column.measure in ("", max(measures, key=measures.count))]


def _names_a_quantity(column: Column) -> bool:
    """Whether the header says what it holds, and not whose."""
    kinds = "|".join(
        (MADE, words.POWER, words.CAPACITY, words.ACTUAL, "^(net|gross|daily|avg|mean|average|factor|value|of)$")
    )
    return all(words.says(word, kinds) or words.measures_in(word) for word in words.plain(column.header).split())


def draft_by_unit(section: Section, columns: list[Column], known: KnownUnits) -> None:
    section.set("layout", "wide")
    section.map(TIMED, timing(section))
    names = {column: unit_in(column.header, MEASURES)[0] for column in columns}
    moment = moment_of(section.table).values()
    others = [repr(it.header) for it in section.table.columns if it not in (*columns, *moment)]
    if section.table.sheets or others:
        section.set("units", list(dict.fromkeys(names.values())))
    if others:
        section.notes.append(f"CHECK: these columns are taken for no unit's, and are not read: {listed(others, 30)}.")
    for column, name in names.items():
        if (unit := unit_of_header(column.header, known)) and name_key(unit) != name_key(name):
            section.set(("rename", name), unit)
    _wide_quantity(section, columns, [share for it in columns for share in own_shares(section, it, known)])


def _wide_quantity(section: Section, columns: list[Column], shares: Sequence[float]) -> None:
    numbers = [column for column in columns if column.kind == "number"]
    if not numbers:
        section.set("quantity", "status")
        return place_codes(section, columns, "in_service")
    column = max(numbers, key=lambda it: (bool(it.measure), it.highest))
    keys, reason = keys_for(section, column, shares)
    keys = [key for key in keys if key in _WIDE_KEYS] or (["output_mw"] if column.measure else list(_WIDE_KEYS))
    if len(keys) == 1:
        section.set("quantity", keys[0], reason)
    else:
        section.ask(f"What do the cells hold, such as those of {shown(column)}?", "quantity", keys)
    return place_codes_among_numbers(section, columns)
