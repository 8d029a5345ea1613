"""Drafts a study from a look at the user's files. What the files can't tell is left as marked lines."""

import json
import os
import re
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from typing import Any

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.draft.survey import Survey, survey
from firmwatt.pipelines.ingest.logs import columns as log_files
from firmwatt.pipelines.ingest.rows.join_files import join_files
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables import inflow, load, unit_table
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Inflow, Load, Units
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.vocabulary import STATUSES

_READERS: dict[str, tuple[Any, Callable[..., Any], Any]] = {
    "units": (Units, unit_table.parse_units, unit_table.LAYOUTS),
    "inflow": (Inflow, inflow.parse_inflow, inflow.LAYOUTS),
    "load": (Load, load.parse_load, load.LAYOUTS),
}
_ROLES = ("logs", *_READERS)
_SETTLING = {"date_order": "dmy", "decimal": ",", "sheet": "*"}
_MEANINGS = {
    "in_service": "in service|online|on line|on|run|running|operating|generating|up|is",
    "reserve": "reserve|reserve shutdown|standby|rs|idle",
    "planned": "planned|planned outage|po|pe|overhaul|refuelling|refueling",
    "maintenance": "maintenance|maintenance outage|maint|mo|me",
    "forced": "forced|forced outage|fo|u1|u2|u3|sf|trip|tripped|fault|breakdown",
}
_MOST_CODES = 60
_OTHER_KEYS = {
    "logs": "The keys are energy_kwh, energy_mwh, energy_gwh, output_mw, output_pct and available_mw.",
    "units": "End the key in _kw, _days or _per_year if that is its unit.",
    "load": "Write load_kw or load_gw if that is its unit.",
}


def draft_study(files: Sequence[Path], folder: Path) -> str:
    """The text of a study.toml for `folder`. Raises InputError if no file can be used."""
    by_role: dict[str, list[tuple[Source, Survey]]] = {}
    left_out = []
    for source in _sources(files, folder):
        try:
            seen = survey(source)
        except InputError as error:
            left_out.append(str(error))
            continue
        earlier = by_role.get(seen.role)
        if not seen.role:
            left_out.append(f"{source.name}: its columns fit no log, unit table, inflow or load.")
        elif earlier and (seen.role == "units" or _clash(seen, earlier[0][1])):
            left_out.append(f"{source.name}: [{seen.role}] already has {earlier[0][0].name}, and can't take both.")
        else:
            by_role.setdefault(seen.role, []).append((source, seen))
    if not by_role:
        raise InputError("\n".join(left_out) or "Name at least one file.")
    lines = _comment(
        "Drafted from a look at the files. Settle each line marked FILL IN or CHECK, then run `firmwatt check`."
    )
    lines.append(f"name = {_toml(folder.resolve().name or 'Study')}")
    for reason in left_out:
        lines += _comment(f"CHECK: left out {reason}")
    for role in filter(by_role.__contains__, _ROLES):
        lines += ["", *_section(role, by_role[role])]
    return "\n".join([*lines, *_closing(set(by_role)), ""])


def _clash(one: Survey, other: Survey) -> bool:
    layouts = {one.layout, other.layout}
    return len(layouts) > 1 and layouts != {"long", "events"}


def _sources(files: Sequence[Path], folder: Path) -> list[Source]:
    sources = {}
    for given in files:
        if not given.exists():
            raise InputError(f"{given}: no such file.")
        for path in sorted(given.glob("[!.~]*")) if given.is_dir() else [given]:
            try:
                name = os.path.relpath(path.parent.resolve() / path.name, folder.resolve())
            except ValueError:  # on another drive
                name = str(path.resolve())
            if path.is_file():
                sources[name] = Source(PurePath(name).as_posix(), path)
    return list(sources.values())


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(
        printable, 118, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False, break_long_words=False
    )


def _section(role: str, surveyed: list[tuple[Source, Survey]]) -> list[str]:
    sources, seen = [source for source, _ in surveyed], surveyed[0][1]
    guessed = {key: header for _, one in reversed(surveyed) for key, header in one.guessed.items()}
    unknown = {key: header for _, one in reversed(surveyed) for key, header in one.open.items()}
    names = [source.name for source in sources]
    keys: dict[str, Any] = {"file": names[0]} if role == "units" else {"files": names}
    lines = [f"[{role}]"]
    if role == "logs":
        lines.append('# Only these files are read. For refreshes to take new ones too, write a pattern: "logs/*.csv".')
    if len(names) > 1:
        lines += ["files = [", *(f"    {_toml(name)}," for name in names), "]"]
    else:
        lines += [f"{key} = {_toml(value)}" for key, value in keys.items()]
    if seen.layout != "long":
        keys["layout"] = seen.layout
        doubt = "  # CHECK: each row is taken to hold until the unit's next" if seen.layout == "events" else ""
        lines.append(f"layout = {_toml(seen.layout)}{doubt}")
    if seen.layout == "wide":
        keys["quantity"] = seen.quantity or "output_mw"
        if not seen.quantity:
            lines += _comment(f"FILL IN: what the cells hold. {_OTHER_KEYS['logs']}")
        lines.append(f"{'' if seen.quantity else '# '}quantity = {_toml(keys['quantity'])}")
    rows, remarks = _try_reading(role, sources, keys | {"columns": guessed | unknown, "max_rejected_pct": 100})
    lines += remarks
    if guessed or unknown:
        lines += ["", f"[{role}.columns]"]
    lines += [f"{key} = {_toml(header)}  # CHECK: judged from its cells" for key, header in guessed.items()]
    for key, header in unknown.items():
        lines += _comment(f"FILL IN: what {header!r} holds, and in which unit of measure. {_OTHER_KEYS[role]}")
        lines.append(f"# {key} = {_toml(header)}")
    if rows and "status" in rows.frame:
        lines += _statuses(rows)
    return lines


def _read(role: str, sources: list[Source], keys: dict[str, Any]) -> Rows:
    if role == "logs":
        logs = Logs.model_validate(keys)
        return log_files.log_rows([log_files.parse_log(source, logs) for source in sources], sources, logs)[0]
    section, parse, layouts = _READERS[role]
    settings = section.model_validate(keys)
    return join_files(role, [parse(source, settings) for source in sources], sources, settings, layouts)


def _try_reading(role: str, sources: list[Source], keys: dict[str, Any]) -> tuple[Rows | None, list[str]]:
    """Reads the files as drafted. Each key that a reader asks for becomes a line to fill in."""
    lines = []
    while True:
        try:
            rows = _read(role, sources, keys)
        except InputError as error:
            lines += _comment(f"FILL IN: {error}")
            key = next((key for key in _SETTLING if f"{key} = " in str(error) and key not in keys), None)
            if key is None:
                return None, lines
            lines.append(f"# {key} = {_toml(_SETTLING[key])}")
            keys = keys | {key: _SETTLING[key]}
            continue
        return rows, lines + _summary(rows, sure=not lines, unsure_columns=bool(keys["columns"]))


def _summary(rows: Rows, sure: bool, unsure_columns: bool) -> list[str]:
    seen = [counted(len(rows.frame), "row")]
    if "unit" in rows.frame:
        seen.append(counted(rows.frame["unit"].nunique(), "unit"))
    if sure and "time" in rows.frame and rows.frame["time"].notna().any():
        first, last = (str(time).split()[0] for time in (rows.frame["time"].min(), rows.frame["time"].max()))
        seen.append(f"{first} to {last}")
    how = f" The first file: {'; '.join(rows.files[0].words)}." if sure else ""
    lines = _comment(f"Seen{' with the columns below' if unsure_columns else ''}: {', '.join(seen)}.{how}")
    if bad := [finding for finding in rows.findings if finding.severity == "error"]:
        first_bad = f"{bad[0].file}, line {bad[0].line}: {bad[0].message}"
        lines += _comment(f"CHECK: {counted(len(bad), 'row')} can't be read. {first_bad}")
    return lines


def _statuses(rows: Rows) -> list[str]:
    counts = rows.frame["status"].value_counts()
    codes = sorted(counts.index[counts > 0])
    if len(codes) > _MOST_CODES:
        return _comment(f"CHECK: the status column has {len(codes):,} different values. Is it the right column?")
    known = {
        status: [code for code in codes if header_key(code) in map(header_key, _MEANINGS[status].split("|"))]
        for status in STATUSES
    }
    lines = ["", "[logs.status]"]
    if left := [code for code in codes if not any(code in some for some in known.values())]:
        each = listed((f"{_toml(code)} ({counts[code]:,})" for code in left), _MOST_CODES)
        lines += _comment(f"FILL IN: put each of these codes, shown with its number of rows, in one list: {each}.")
    for status, some in known.items():
        plain = all(re.match(header_key(status), header_key(code)) for code in some)
        lines.append(f"{status} = {_toml(some)}{'' if plain else '  # CHECK: judged from the words'}")
    return lines


def _closing(roles: set[str]) -> list[str]:
    lines = []
    if "units" not in roles:
        lines += ["", "# Output in MW or MWh, and all results in MW, need a table of unit and capacity_mw."]
        lines += ["# [units]", '# file = "units.csv"']
    if "inflow" in roles:
        lines += ["", "# FILL IN: the flow that runs one unit at full load.", "# [hydro]", "# unit_flow_m3s = 1.0"]
    return lines
