"""Reads the files as drafted. What the reader then asks for is settled by the cells, or becomes a question."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.section import Ask, Section
from firmwatt.pipelines.ingest.rows import MOST_REJECTED_PCT
from firmwatt.schemas.errors import InputError

Tables = Mapping[str, pd.DataFrame]
Read = Callable[[str, dict[str, Any], Tables], Tables]
"""Runs a role's reading stage, in a study of these sections, after the stages that made these tables."""

_OPTIONS: dict[str, tuple[Any, ...]] = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "sheet": ("*",),
    "flow_unit": ("m3/s", "cfs", "l/s", "Ml/d", "hm3", "af"),
    "quantity": ("capacity_factor", "available_mw", "available_pct", "available_kw"),
    "time_zone": (),
    "duplicates": ("sum",),
}
_ASKED_BY = {
    "date_order": r"date_order = ",
    "decimal": r"Set decimal = ",
    "sheet": r"sheet = ",
    "flow_unit": r"Set flow_unit",
    "quantity": r"quantity = .*\[profiles\]",
    "duplicates": r"disagree about",
    "time_zone": r"^(?!.*disagree about).*(`time_zone`|time_zone = )",
}
# One zone for each rule of changing the clocks. Within a rule, the hour of the change tells the zones apart.
_ZONES = (
    *("Europe/Brussels", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Santiago", "America/Sao_Paulo", "America/Mexico_City", "America/Asuncion", "Asia/Jerusalem"),
    *("Asia/Tehran", "Asia/Beirut", "Africa/Cairo"),
)
_MOST_WARNINGS = 6


def try_section(section: Section, read: Read, others: dict[str, Any], before: Tables, ask: Ask) -> Tables:
    """The tables that the section gives beside `others`, with the likeliest answer to each open question, if any."""
    section.put_questions(ask)
    while (keys := section.likeliest_keys()) is not None:
        asked = len(section.questions)
        try:
            tables = read(section.role, {**others, section.role: keys}, before)
        except InputError as error:
            if not _settle(section, keys, str(error)):
                told = any(str(error).partition("\n")[0] in question.text for question in section.questions)
                section.fault = "" if told else str(error)
                break
        else:
            if not _ask_for_assumptions(section, keys, tables):
                section.notes += _seen(tables, sure=not section.questions)
                return tables
        section.put_questions(ask, asked)
    if section.table.read_as:
        section.notes.append(f"Seen: {section.table.read_as}.")
    return {}


def _settle(section: Section, keys: Mapping[str, Any], fault: str) -> bool:
    """Whether the fault names a key that is not yet set, which is then set or asked for."""
    if "time_zone" not in keys and (zone := _zone_that_repeats(fault)):
        section.set("time_zone", zone, "an hour comes twice just when the clocks of this zone go back")
        return True
    word = re.search(r" is '([^']*)', which is not a number", fault)
    if word and words.says(word[1], words.NO_VALUE) and word[1] not in (blanks := keys.get("na_values", [])):
        section.set("na_values", [*blanks, word[1]], "these stand among numbers, and seem to mean no value")
        return True
    key = next((key for key, sign in _ASKED_BY.items() if key not in keys and re.search(sign, fault)), None)
    share = re.search(r"\(([\d.]+)%\) can't be used", fault)
    if key:
        corrects = key == "duplicates" and "Correct one." in fault  # adding up a few stray rows would double them
        section.ask(fault.split("\n")[0], key, () if corrects else _OPTIONS[key])
    elif share and float(share[1]) <= MOST_REJECTED_PCT and "max_rejected_pct" not in keys and section.role != "units":
        key, (*examples, summary) = "max_rejected_pct", fault.split("\n")
        section.ask(" ".join([*examples[:1], summary]), key, [math.ceil(2 * float(share[1]))])
    return bool(key)


def _zone_that_repeats(fault: str) -> str | None:
    written = re.search(r"disagree about .*?(\d{4}-\d\d-\d\d \d\d:\d\d)", fault)
    if not written:
        return None
    times = (datetime.fromisoformat(written[1]).replace(tzinfo=ZoneInfo(zone)) for zone in _ZONES)
    return next((str(time.tzinfo) for time in times if time.replace(fold=1).timestamp() > time.timestamp()), None)


def _ask_for_assumptions(section: Section, keys: Mapping[str, Any], tables: Tables) -> bool:
    """A run takes a flow with no unit as m3/s, which only firmwatt's own header `flow` promises."""
    assumed = tables["files"]["read_as"].str.contains("flow taken as m3/s").any()
    if not assumed or "flow_unit" in keys or "flow" in section.table.headers:
        return False
    mean = tables["inflow"]["flow_m3s"].mean()
    section.ask(f"In which unit is the flow, whose mean is {mean:,.4g}?", "flow_unit", _OPTIONS["flow_unit"])
    return True


def _seen(tables: Tables, sure: bool) -> list[str]:
    """What was read, and the reader's warnings, unless they may come of a guess."""
    files, findings = tables["files"], tables.get("findings", pd.DataFrame(columns=["severity", "code"]))
    seen = [counted(int(files["rows_read"].sum()), "row")]
    for name in ("unit_table", "log_days", "profiles"):
        if name in tables:
            seen.append(counted(tables[name]["unit"].nunique(), "unit"))
    if not sure:
        return [f"Seen: {', '.join(seen)}. The first file: {files['read_as'].iat[0].partition('; columns')[0]}."]
    if "unit_table" in tables:
        seen.append(f"{tables['unit_table']['capacity_mw'].sum():,.1f} MW")
    for name, column in (("log_days", "date"), ("load", "time"), ("inflow", "month"), ("profiles", "time")):
        if name in tables:
            shown = "%Y-%m" if column == "month" else "%Y-%m-%d"
            seen.append(f"{tables[name][column].min():{shown}} to {tables[name][column].max():{shown}}")
    grave = findings[findings["severity"] != "info"].drop_duplicates("code").head(_MOST_WARNINGS)
    checks = [f"CHECK: {f'line {row.line}: ' * (row.severity == 'error')}{row.message}" for row in grave.itertuples()]
    return [f"Seen: {', '.join(seen)}. The first file: {files['read_as'].iat[0]}.", *checks]
