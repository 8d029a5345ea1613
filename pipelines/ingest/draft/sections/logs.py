"""The section of the unit logs: their layout, and the columns of a log with a row a reading or change of state."""

from typing import Literal

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import labels, name_columns, parting
from firmwatt.pipelines.ingest.draft.roles import MADE, amounts
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, shown
from firmwatt.pipelines.ingest.draft.sections.outages import draft_outages
from firmwatt.pipelines.ingest.draft.sections.readings import (
    keys_for,
    own_shares,
    own_unit,
    parted_rows,
    quantities_in,
    readings,
)
from firmwatt.pipelines.ingest.draft.sections.series import timing
from firmwatt.pipelines.ingest.draft.sections.statuses import place_codes, place_codes_among_numbers, status_column
from firmwatt.pipelines.ingest.draft.sections.wide import draft_by_hour, draft_by_unit, unit_columns
from firmwatt.pipelines.ingest.draft.times import moment_of, parts_across, span_of, step_hours
from firmwatt.pipelines.ingest.logs import layouts
from firmwatt.schemas.study.logs import Logs


def draft_log(section: Section, known: KnownUnits) -> None:
    table = section.table
    unit, plant = name_columns(table, known)
    if not unit and (other := parting(table, list(moment_of(table).values()))) and not quantities_in(other):
        unit = other
    if span := span_of(table):
        draft_outages(section, span, known)
    elif parts_across(table):
        draft_by_hour(section, unit, plant, known)
    elif not unit and (columns := unit_columns(section, known)):
        draft_by_unit(section, columns, known)
    else:
        _draft_long(section, unit, plant, known)


def _draft_long(section: Section, unit: Column | None, plant: Column | None, known: KnownUnits) -> None:
    table = section.table
    others = [it for it in (*labels(table), *saying(amounts(table), words.STATUS)) if it not in (unit, plant)]
    regular = step_hours(table) is not None
    status = status_column(others, of_outages=not regular)
    columns = [column for column in readings(section) if column is not status]
    available = narrowed(saying(columns, words.AVAILABLE, but="factor"), lambda it: it.measure in POWERS)
    available = [column for column in available if column.measure in ("", *POWERS)]
    sizes = saying(columns, words.CAPACITY, but=f"factor|{words.OUTPUT}|{words.AVAILABLE}")
    rest = [column for column in columns if column not in sizes and not column.says(words.AVAILABLE)]
    made = _outputs(rest) or (
        []
        if status or available
        else narrowed(rest or amounts(table), lambda it: len(it.values) > 1, lambda it: not it.says(r"\bnon?\b"))
    )
    layout: Literal["events", "long"] = "events" if not regular and (status or available) else "long"
    if layout == "events":
        section.set("layout", layout, "each row is taken to hold until the unit's next")
        made = [column for column in made if column.measure not in ENERGIES]
    judged: dict[str, Column | None] = {"unit": unit, "plant": plant, "status": status}
    judged |= {f"capacity_{size.measure}": size for size in sizes[:1] if size.measure in POWERS}
    keys = [_key(section, column, unit, known) for column in (*available[:1], *made[:1])]
    judged |= {key: column for key, column in zip(keys, (*available[:1], *made[:1]), strict=True) if key}
    if len(made) > 1:
        section.notes.append(f"CHECK: the output is taken from {made[0].header!r}, and not from {made[1].header!r}.")
    if not unit and len(table.sources) == 1 and (moment := moment_of(table)) and repeats([*moment.values()]) < 0.2:
        name = own_unit(section, known)
        section.set(("columns", "unit"), {"value": name}, "no column names a unit, so the file is taken as one unit's")
        del judged["unit"]
    section.map(layouts(Logs.model_construct(layout=layout))[-1], timing(section) | judged)
    if status:
        place_codes(section, [status], "in_service")
    else:
        place_codes_among_numbers(section, made[:1])
    if layout == "long" and unit:
        parted_rows(section, [*moment_of(table).values(), *filter(None, (unit, plant, status))], next(iter(keys), ""))


def _outputs(columns: list[Column]) -> list[Column]:
    """Those likeliest to hold what was made."""
    return narrowed(
        [it for it in columns if it.measure or it.says(f"{MADE}|{words.POWER}|^val|value")],
        lambda it: it.filled > 0.5,
        lambda it: it.measure,
        lambda it: it.says(f"{words.OUTPUT}|{words.ENERGY}|{words.POWER}"),
        lambda it: it.says(words.ACTUAL),
        lambda it: it.says(r"\bnet|sent out"),
        lambda it: it.measure != "pct",
    )


def _key(section: Section, column: Column, unit: Column | None, known: KnownUnits) -> str:
    """The column's key in `columns`, or "" if that has to be asked."""
    shares = known.peak_shares(unit, column) if unit else own_shares(section, column, known)
    keys, reason = keys_for(section, column, shares)
    if len(keys) > 1:
        section.ask(f"What does {shown(column)} hold, in which unit of measure?", ("columns",), keys, column.mapped_as)
        return ""
    if reason:
        section.set(("columns", keys[0]), column.mapped_as, reason)
    return keys[0]
