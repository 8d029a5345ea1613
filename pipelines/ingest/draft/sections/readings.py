"""What a log's numbers hold, and what tells apart two of its rows for one unit and time."""

from collections.abc import Sequence

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, repeats
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.names import holds_measures, parting
from firmwatt.pipelines.ingest.draft.roles import amounts, flows, unit_of_header
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.draft.sections.measures import ENERGIES, POWERS, possible_keys, stated_measure
from firmwatt.pipelines.ingest.draft.sections.series import ask_which_rows
from firmwatt.pipelines.ingest.draft.times import moment_of, step_hours
from firmwatt.pipelines.ingest.values.spellings import name_key

_NOT_MADE = rf"{words.EXPECTED}|{words.LOST}|{words.DURATION}"
_NOT_MADE += r"|\baux|consum|pumping|\bimport|cumul|hours|\bmin(imum)?\b|to date|\b[my]td"


def readings(section: Section) -> list[Column]:
    water = flows(section.table)
    return [it for it in amounts(section.table) if it not in water and not it.says(f"{_NOT_MADE}|{words.NO_FLOW}")]


def own_unit(section: Section, known: KnownUnits) -> str:
    """The unit of a file that names none: the unit table's only one, or the one in the file's name, or that name."""
    label = section.table.label
    in_label = [name for key, name in known.names.items() if key in name_key(label) or len(known.names) == 1]
    return max(in_label, key=len, default=label)


def own_shares(section: Section, column: Column, known: KnownUnits) -> list[float]:
    name = unit_of_header(column.header, known) or own_unit(section, known)
    share = column.highest / known.capacities_mw.get(name_key(name), float("nan"))
    return [share] if share > 0 else []


def keys_for(section: Section, column: Column, shares: Sequence[float]) -> tuple[list[str], str]:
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


def quantities_in(column: Column) -> dict[str, list[str]]:
    """The words of a column that says which quantity each row holds."""
    found = {
        name: [code for code in column.counts if words.says(code, pattern) and not words.says(code, _NOT_MADE)]
        for name, pattern in (("available", words.AVAILABLE), ("output", f"{words.OUTPUT}|{words.ACTUAL}"))
    }
    return found if column.is_coded and all(len(codes) == 1 for codes in found.values()) else {}


def parted_rows(section: Section, key: list[Column], value_key: str | None) -> None:
    """Rows of one unit and time hold different quantities, or different parts, or ones to choose between."""
    other = parting(section.table, key) if moment_of(section.table) else None
    if other is None:
        return
    if (quantities := quantities_in(other)) and value_key == "output_mw":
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
        section.ask(text, "duplicates", ["sum"])
