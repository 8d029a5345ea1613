"""The section of a log of readings or of changes of state, long or wide."""

from collections.abc import Sequence

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, saying
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import holds_measures, labels, name_columns, parting
from firmwatt.pipelines.ingest.draft.roles import MADE, amounts, flows, unit_of_header
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, possible_keys, shown, stated_measure
from firmwatt.pipelines.ingest.draft.sections.outages import draft_outages
from firmwatt.pipelines.ingest.draft.sections.series import TIMED, ask_which_rows, timing
from firmwatt.pipelines.ingest.draft.sections.statuses import place_codes, status_column
from firmwatt.pipelines.ingest.draft.times import moment_of, parts_across, span_of, step_hours
from firmwatt.pipelines.ingest.logs.columns import layouts
from firmwatt.pipelines.ingest.values.headers import MEASURES, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.schemas.study.logs import Logs

_NOT_MADE = rf"{words.EXPECTED}|{words.LOST}|{words.DURATION}|aux|consum|pump|import|cumul|hours|\bmin|to date|[my]td"
_WIDE_KEYS = ("output_mw", "energy_mwh", "energy_kwh", "energy_gwh", "output_pct", "available_mw")


def draft_log(section: Section, known: KnownUnits) -> None:
    table = section.table
    if span := span_of(table):
        return draft_outages(section, span, known)
    unit, plant = name_columns(table, known)
    moment = list(moment_of(table).values())
    if not unit and (other := parting(table, moment)) and not _quantities(other):
        unit = other
    if across := parts_across(table):
        section.set("layout", "wide")
        section.map(
            layouts(Logs.model_construct(layout="wide", quantity="status"))[0],
            timing(section) | {"unit": unit, "plant": plant},
        )
        shares = (
            [max(some) for some in zip(*(known.peak_shares(unit, it) for it in across[:22]), strict=False)]
            if unit
            else []
        )
        _wide_quantity(section, across, shares)
        return _parted_rows(section, [*moment, *filter(None, (unit, plant))], section.keys.get("quantity"))
    if not unit and len(columns := _unit_columns(section, known)) > (
        not any(unit_of_header(it.header, known) for it in columns)
    ):
        return _wide(section, columns, known)
    return _long(section, unit, plant, known)


def _readings(section: Section) -> list[Column]:
    water = flows(section.table)
    return [it for it in amounts(section.table) if it not in water and not it.says(f"{_NOT_MADE}|{words.NO_FLOW}")]


def _long(section: Section, unit: Column | None, plant: Column | None, known: KnownUnits) -> None:
    table = section.table
    others = [it for it in (*labels(table), *saying(amounts(table), words.STATUS)) if it not in (unit, plant)]
    regular = step_hours(table) is not None
    status = status_column(others, of_outages=not regular)
    columns = [column for column in _readings(section) if column is not status]
    available = saying(columns, words.AVAILABLE)
    sizes = saying([it for it in columns if it not in available], words.CAPACITY, but=f"factor|{words.OUTPUT}")
    rest = [column for column in columns if column not in (*available, *sizes)]
    made = [it for it in rest if it.measure or it.says(f"{MADE}|{words.POWER}|^val|value")]
    made = made or ([] if status or available else narrowed(rest, lambda it: len(it.values) > 1))
    made = narrowed(
        made,
        lambda it: it.filled > 0.5,
        lambda it: it.measure,
        lambda it: it.says(f"{words.OUTPUT}|{words.ENERGY}|{words.POWER}"),
        lambda it: it.says(words.ACTUAL),
        lambda it: it.says(r"\bnet|sent out"),
        lambda it: it.measure != "pct",
    )
    layout = "events" if not regular and (status or available) else "long"
    if layout == "events":
        section.set("layout", layout, "each row is taken to hold until the unit's next")
        made = [column for column in made if column.measure not in ENERGIES]
    judged: dict[str, Column | None] = {"unit": unit, "plant": plant, "status": status}
    judged |= {f"capacity_{size.measure}": size for size in sizes[:1] if size.measure in POWERS}
    key = ""
    for column in (*narrowed(available, lambda it: it.measure in POWERS)[:1], *made[:1]):
        shares = known.peak_shares(unit, column) if unit else _own_shares(section, column, known)
        keys, reason = _keys_for(section, column, shares)
        key = keys[0]
        if len(keys) > 1:
            section.ask(
                f"What does {shown(column)} hold, in which unit of measure?", ("columns",), keys, column.mapped_as
            )
            continue
        judged[key] = column
        if reason:
            section.set(("columns", key), column.mapped_as, reason)
    if len(made) > 1:
        section.notes.append(f"CHECK: the output is taken from {made[0].header!r}, and not from {made[1].header!r}.")
    if not unit and len(set(known.names.values())) == 1 and len(table.sources) == 1:
        section.set(("columns", "unit"), {"value": next(iter(known.names.values()))}, "the unit table's only unit")
        del judged["unit"]
    section.map(layouts(Logs.model_construct(layout=layout))[-1], timing(section) | judged)
    if status:
        place_codes(section, [status], "in_service")
    if layout == "long" and unit:
        _parted_rows(section, [*moment_of(table).values(), *filter(None, (unit, plant, status))], key)


def _own_shares(section: Section, column: Column, known: KnownUnits) -> list[float]:
    name = unit_of_header(column.header, known) or section.table.label
    share = column.highest / known.capacities_mw.get(name_key(name), float("nan"))
    return [share] if share > 0 else []


def _keys_for(section: Section, column: Column, shares: Sequence[float]) -> tuple[list[str], str]:
    """The keys of `columns` that the column may go under, the likeliest first, and why if there is just one."""
    measure, reason = stated_measure(section.table, column)
    power = "available" if column.says(words.AVAILABLE) else "output"
    if measure:
        return [f"{'energy' if measure in ENERGIES else power}_{measure}"], reason
    step = step_hours(section.table)
    energies = {f"energy_{unit}": factor / (step or 1) for unit, factor in ENERGIES.items()}
    powers = {f"{power}_{unit}": POWERS[unit] for unit in ("mw", "kw")} | {"output_pct": 1.0}
    if power == "available":
        factors = {key: factor for key, factor in powers.items() if key.startswith(power)}
    elif column.says(words.ENERGY):
        factors = energies
    else:
        factors = powers if column.says(words.POWER) or step is None else powers | energies
    possible = possible_keys(factors, shares, column.highest)
    if len(possible) == 1 and shares:
        return possible, "no other unit of measure fits the capacities"
    likeliest = ["output_pct"] if column.highest == 100 and "output_pct" in possible else []
    return list(dict.fromkeys([*likeliest, *possible, *factors, "available_mw"])), ""


def _quantities(column: Column) -> dict[str, list[str]]:
    """The words of a column that says which quantity each row holds."""
    found = {
        name: [code for code in column.counts if words.says(code, pattern) and not words.says(code, _NOT_MADE)]
        for name, pattern in (("available", words.AVAILABLE), ("output", f"{words.OUTPUT}|{words.ACTUAL}"))
    }
    return found if column.is_coded and all(len(codes) == 1 for codes in found.values()) else {}


def _parted_rows(section: Section, key: list[Column], value_key: str | None) -> None:
    """Rows of one unit and time hold different quantities, or different parts, or ones to choose between."""
    other = parting(section.table, key) if moment_of(section.table) else None
    if other is None:
        return
    if (quantities := _quantities(other)) and value_key == "output_mw":
        section.set("quantity_column", other.mapped_as, "it says what each row holds")
        section.set("quantities", {f"{name}_mw": codes for name, codes in quantities.items()})
    elif (
        len(other.values) <= 12
        and repeats([other, *key[-1:]]) > 0
        and not other.says(words.CODE)
        and not holds_measures(other)
    ):
        ask_which_rows(section, other)
    else:
        text = f"Rows of one unit and time differ in {other.header!r}. Are they parts to add up (sum)?"
        section.ask(text, "duplicates", ["sum", "first", "last"])


def _unit_columns(section: Section, known: KnownUnits) -> list[Column]:
    """The columns that are each a unit's, of numbers or of codes."""
    table = section.table
    moment = moment_of(table).values()
    free = [it for it in table.columns if it.header and it not in moment and it.kind != "time"]
    columns = [column for column in free if unit_of_header(column.header, known)]
    if not columns:
        numbers = [it for it in _readings(section) if total_of(it.header) is None]
        if any(not words.plain(unit_in(it.header, MEASURES)[0]) or _names_a_quantity(it) for it in numbers):
            return []
        columns = narrowed(numbers, lambda it: it.measure or it.says(MADE))
        columns = columns or [it for it in free if it.is_coded and not it.says(f"{words.REMARK}|{words.CAUSE}")]
    measures = [column.measure for column in columns]
    return [column for column in columns if column.measure in ("", max(measures, key=measures.count))]


def _names_a_quantity(column: Column) -> bool:
    """Whether the header says what it holds, and not whose."""
    kinds = "|".join(
        (MADE, words.POWER, words.CAPACITY, words.ACTUAL, "^(net|gross|daily|avg|mean|average|factor|value|of)$")
    )
    return all(words.says(word, kinds) or words.measures_in(word) for word in words.plain(column.header).split())


def _wide(section: Section, columns: list[Column], known: KnownUnits) -> None:
    section.set("layout", "wide")
    section.map(TIMED, timing(section))
    names = {column: unit_in(column.header, MEASURES)[0] for column in columns}
    moment = moment_of(section.table).values()
    if any(column not in (*columns, *moment) for column in section.table.columns):
        section.set("units", list(names.values()), "the other columns are taken for no unit's")
    for column, name in names.items():
        if (unit := unit_of_header(column.header, known)) and name_key(unit) != name_key(name):
            section.set(("rename", name), unit)
    _wide_quantity(section, columns, [share for it in columns for share in _own_shares(section, it, known)])


def _wide_quantity(section: Section, columns: list[Column], shares: Sequence[float]) -> None:
    numbers = [column for column in columns if column.kind == "number"]
    if not numbers:
        section.set("quantity", "status")
        return place_codes(section, columns, "in_service")
    column = max(numbers, key=lambda it: (bool(it.measure), it.highest))
    keys, reason = _keys_for(section, column, shares)
    keys = [key for key in keys if key in _WIDE_KEYS] or (["output_mw"] if column.measure else list(_WIDE_KEYS))
    if len(keys) == 1:
        section.set("quantity", keys[0], reason)
    else:
        section.ask(f"What do the cells hold, such as those of {shown(column)}?", "quantity", keys)
    codes = [it.without_numbers() for it in columns if it.kind in ("number", "text") and not it.is_whole]
    if sum(len(it.values) for it in codes) > 0 and len({code for it in codes for code in it.counts}) <= 12:
        place_codes(section, [it for it in codes if it.share(words.status_meant) > 0], "forced")
    return None
